"""One module for each choice of products, the book's and the others' alike."""
