"""The base class of every exception that a user's input can cause."""


class RevprodError(Exception):
    """The error raised for invalid data, invalid settings or a fit that cannot continue.

    The message gives the cause and a remedy. Any other exception is a bug in revprod.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> try:
    ...     rp.RevenueModel(trim=0.9)
    ... except rp.RevprodError as error:
    ...     print(error)
    The setting trim (Trimming) cannot be 0.9. Use a number from 0 to 0.25 or 'outliers'.
    """
