"""What measures against hazards are worth, alone and together."""
