"""The input layer: Neo objects and quantities in, checked float64 arrays out."""
