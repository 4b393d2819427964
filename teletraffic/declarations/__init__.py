"""What a quantity and a model are, and the quantities that several models share."""
