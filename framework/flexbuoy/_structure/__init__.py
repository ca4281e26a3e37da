"""What a shell builds."""
