"""The one exception that a user can cause."""


class RevprodError(Exception):
    """Bad input, bad settings or a fit that cannot go on. The message gives the cause and a remedy."""
