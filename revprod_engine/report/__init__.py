"""Results as people read them: tables, figures, files and scripts."""

from revprod_engine.report import ces, classical, latent, quantile_proxy, revenue  # noqa: F401  (each registers its story)
