"""Global properties: the search for certificates and witnesses."""
