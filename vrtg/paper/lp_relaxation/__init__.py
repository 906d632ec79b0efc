"""The paper's linear relaxations LP and LP′."""
