"""Problems other than capacitated vehicle routing that the paper's methods solve."""
