"""CES technology with labor-augmenting and Hicks-neutral productivity (Doraszelski and Jaumandreu 2018)."""

from revprod_engine.methods.ces.designs import CESDesign, CESTeachingDesign
from revprod_engine.methods.ces.model import CESModel
from revprod_engine.methods.ces.report import LABELS, CESReport
from revprod_engine.methods.method import Method, Page
from revprod_engine.simulation.design import SamplePanel

METHOD = Method(
    models=(CESModel,),
    labels=LABELS,
    report=CESReport,
    designs=(CESDesign, CESTeachingDesign),
    samples={
        "ces": SamplePanel(
            "Biased technical change",
            "300 simulated firms over 10 years, with their own prices, for the CES model.",
            "ces",
        ),
    },
    exports=lambda model: ("statistics", "growth", "candidates", "verdict", "checks"),
    page=Page("ces", "Biased technical change", "engineering"),
    fallback_rank=1,  # a panel that has firm-level prices was probably collected for a model like this
)
