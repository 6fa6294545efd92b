"""Published claims: a module for each model, with a list called CLAIMS."""
