"""A released path to `revprod_engine.core.settings`. New code can use `revprod_engine.setting`."""

from revprod_engine.core.settings import Settings, Spec, UnknownSettingError, setting

__all__ = ["Settings", "Spec", "UnknownSettingError", "setting"]
