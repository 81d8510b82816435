import pytest

from ndi_frames import InvalidInputError


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layout": "long", "columns": ["product"]}, "takes `transaction` and `item`"),
        ({"layout": "baskets", "bins": 2}, "`bins` cuts the columns of a table"),
        ({"layout": "table", "quantity": "n"}, "are columns of order lines"),
        ({"layout": "table", "item": "product"}, "does not apply in `layout='table'`"),
        ({"layout": "long", "transaction": []}, "`transaction` is an empty list"),
        ({"attributes": "n", "quantity": "n"}, "A column can be only one of"),
    ],
)
def test_arguments_that_do_not_fit_together_are_refused(read_text, options, message):
    with pytest.raises(InvalidInputError, match=message):
        read_text("order,product,n\n7,tea,1\n7,milk,2\n", **options)
