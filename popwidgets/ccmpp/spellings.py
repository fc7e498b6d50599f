"""The many ways in which a country's name is written."""

import re
import unicodedata

_ABBREVIATIONS = {"dem": "democratic", "rep": "republic", "st": "saint", "utd": "united"}
_SMALL_WORDS = {"the", "of", "and"}

OTHER_NAMES = {
    "BIH": "Bosnia",
    "CAF": "CAR",
    "CHN": "Mainland China",
    "COD": "DR Congo|Congo DRC|RDC",
    "COG": "Congo Republic",
    "FRA": "Metropolitan France",
    "HKG": "Hong Kong SAR|Hong Kong, China",
    "LAO": "Lao PDR|Lao",
    "LBY": "Libyan Arab Jamahiriya",
    "MAC": "Macau|Macao SAR|Macau SAR|Macao, China|Macau, China",
    "MKD": "Macedonia|Macedonia, FYR|TFYR Macedonia|Former Yugoslav Republic of Macedonia",
    "MMR": "Myanmar (Burma)",
    "NLD": "Holland",
    "PRI": "Puerto Rico (US)",
    "PRK": "DPRK|DPR Korea|Korea, Dem. Rep.",
    "PSE": "West Bank and Gaza|Palestinian Territories|Occupied Palestinian Territory",
    "RWA": "Republic of Rwanda",
    "SWZ": "Eswatini (Swaziland)",
    "SYR": "Syria",
    "TLS": "East Timor",
    "TWN": "Taiwan, China|Chinese Taipei",
    "VEN": "Venezuela, RB",
}
"""Names beside the official ones, as the World Bank, the WHO and others write them."""

NOT_BUNDLED = (
    "Somalia|SOM|SO|Somalia, Fed. Rep.|Federal Republic of Somalia|Kosovo|XKX|XK|"
    "Western Sahara|ESH|Cook Islands|Niue|Faroe Islands|Gibraltar|Cayman Islands|"
    "Réunion|REU|Mayotte|Guadeloupe|Martinique|French Guiana|French Polynesia|New Caledonia|Guam|"
    "Curaçao|Aruba|Grenada|GRD|Dominica|DMA|Saint Kitts and Nevis|KNA|Micronesia|FSM|"
    "Micronesia, Fed. Sts.|Federated States of Micronesia|Marshall Islands|MHL|Palau|PLW|Nauru|"
    "NRU|Tuvalu|TUV|San Marino|SMR|Liechtenstein|LIE|Greenland|Bermuda|American Samoa"
)
"""Places that the UN covers and the bundle lacks. A similar name would be a misleading hint."""


def name_keys(name: str) -> list[str]:
    """Return a name's letters, to match "U.K.", and its words in order, for "Congo, Dem. Rep."."""
    plain = (
        unicodedata.normalize("NFKD", name.replace("–", " "))
        .encode("ascii", "ignore")
        .decode()
        .lower()
    )
    words = re.findall("[a-z0-9]+", plain.replace("'", ""))
    kept = [_ABBREVIATIONS.get(word, word) for word in words if word not in _SMALL_WORDS]
    return ["".join(words), " ".join(sorted(kept))]
