"""The interfaces of other libraries, over our models."""
