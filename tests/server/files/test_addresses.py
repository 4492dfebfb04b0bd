import pytest

from inception_server.files.addresses import OnlyAddresses
from tests.server.files.samples import asked, read, rows


def addresses(content):
    with pytest.raises(OnlyAddresses) as raised:
        read(content)
    return raised.value.addresses


@pytest.mark.parametrize(
    ("table", "address"),
    [
        ("name,email address,Site address\nMill,a@b.org,1 High St\n", "1 High St"),
        (
            "Nr;Name;PLZ;Ort;Straße;Nr.\n1;Mühle;01067;Dresden;Am See;3\n",
            "Am See 3, 01067, Dresden",
        ),
        ("Elenco\n\nnome,comune,via,civico\nPozzo,Desio,Via Roma,4\n", "Via Roma 4, Desio"),
        ("address\n1 High St, Leeds\n2 Low St, Leeds\n", "1 High St, Leeds"),
        ("name,location,lat,lon\nMill,1 High St,,\n", "1 High St"),
        ("name,addr:street,addr:housenumber\nMill,High St,1\n", "High St 1"),
        ("시설명,소재지도로명주소\n쉼터,서울 세종대로 110\n", "서울 세종대로 110"),
    ],
)
def test_a_table_of_addresses_offers_them(table, address):
    found = addresses(table)
    assert found.rows[0].address(found.address_columns) == address


def test_a_row_with_an_address_keeps_its_name_and_columns_but_no_truth():
    found = addresses("id,name,address,truth\n01,Mill,1 High St,61\n02,,2 Low St,\n")
    assert found.headings == ("id", "name", "address")
    assert [(row.where, row.name, row.true_value) for row in found.rows] == [
        ("row 2", "Mill", 61),
        ("row 3", "2 Low St", None),
    ]
    assert found.rows[0].columns == {"id": "01", "name": "Mill", "address": "1 High St"}


def test_coordinates_under_unknown_headings_are_asked_about_first():
    assert asked("address,a,b\n1 High St,45.5001,9.2001\n").option == "lat_column"


def test_rows_without_coordinates_are_offered_beside_the_places():
    table = "name,address,lat,lon\nMill,1 High St,45.5,9.2\nPond,2 Low St,,\n"
    found = read(table, skip_bad_rows=True)
    assert rows(found) == [("Mill", 45.5, 9.2)]
    assert [row.name for row in found.addresses.rows] == ["Pond"]
    assert asked(table).addresses == found.addresses
