"""What a notebook shows of the inputs, where a reader checks them."""

import pandas as pd

import maintplan as mp


def test_a_history_shows_the_rows_that_were_set_aside():
    log = pd.DataFrame({"time": [1, 2, 3], "event": ["failure", "washed", "failure"]})
    history = mp.read_history(log, events="washed=ignore")
    assert "3 read, 2 used, 1 set aside" in history._repr_html_()


def test_components_show_money_with_separators_and_small_parameters_in_full():
    shown = mp.read_components(mp.example_tables("metrorail")["Components"])._repr_html_()
    assert "<td>400,720</td>" in shown
    assert "<td>2.2679e-05</td>" in shown
