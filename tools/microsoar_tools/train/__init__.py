"""Teaching the glide its network. `make train` runs this package."""
