"""The page of the latent quantile model."""

import pytest

import revprod_engine as rp

NAME = rp.LatentQuantileModel.name


@pytest.mark.slow
def test_the_page_opens_on_its_sample_and_waits_to_be_asked_for_another_fit(visitor, slow_fits):
    assert visitor.open("latent").charts == 12 and "Simulated firms" in visitor.text
    assert visitor.space.analysis(NAME).fit.model == rp.LatentQuantileModel()
    assert "out of date" in visitor.enter(burn_in=10, iterations=20).run().notices
    assert "out of date" not in visitor.press("Estimate").notices
    model = rp.LatentQuantileModel(iterations=20, burn_in=10)
    expected = model.fit(visitor.space.data_for(model).panel)
    assert list(visitor.table("Parameter")["Estimate"]) == pytest.approx(list(expected.params))
    charts = [chart.proto.spec for chart in visitor.app.get("plotly_chart")]
    assert len(charts) == 12 and all("Truth" in chart and "Ignoring TFP" in chart for chart in charts[:5])
    assert "100 draws take about" in visitor.unfold("bootstrap").text and not visitor.errors
    assert "out of date" in visitor.set("iterations", 21).notices
    assert "Lower the burn-in" in visitor.set("burn_in", 30).errors[0]


@pytest.mark.slow
def test_real_data_start_with_the_settings_for_real_panels(visitor, monkeypatch):
    def refuse(model, *_):
        asked.append(model)
        raise rp.RevprodError("Not now.")

    asked = []
    monkeypatch.setattr(rp.LatentQuantileModel, "fit", refuse)
    visitor.upload(rp.simulate(rp.LatentQuantileModel().design, firms=100, seed=1).table).open("latent")
    assert asked == [rp.LatentQuantileModel(lasting_shocks=True, year_effects=True, level="borrowed")]
    assert visitor.control("lasting_shocks").value is True
    visitor.open("data").set("source", "Simulate").press("Simulate").open("latent")
    assert asked[1:] == [rp.LatentQuantileModel()]
