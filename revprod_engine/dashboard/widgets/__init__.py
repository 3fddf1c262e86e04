"""Parts of pages. Each module draws one kind of thing."""
