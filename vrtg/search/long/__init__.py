"""What long routes need beside ruin and recreate. Other runs import only `sizes`."""
