"""What long routes need beside ruin and recreate. `stages` imports the kernels when needed."""
