from clareira.algorithms.reports.page import Page


def test_rows_share_only_the_cells_that_are_equal_and_adjacent():
    page = Page("")
    page.table(["", ""], [("a", "x"), ("b", "x"), ("c", "<"), ("d", "x")], joined=True)
    rows = page.html().split("</thead>")[1].split("</tr>")[:4]
    assert rows == [
        '<tr><td>a</td><td rowspan="2">x</td>',
        "<tr><td>b</td>",
        "<tr><td>c</td><td>&lt;</td>",
        "<tr><td>d</td><td>x</td>",
    ]
