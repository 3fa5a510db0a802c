"""What all layers share: type names, packed arrays, the machine's resources and messages."""
