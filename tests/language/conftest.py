import platformdirs
import pytest


@pytest.fixture(scope="session")
def built_cache():
    """The cache that sessions use too, so that each language is built only once."""
    return platformdirs.user_cache_path("bci-online", False)


@pytest.fixture
def arpa():
    """A small German model with case, punctuation, back-off weights and 4-grams."""
    return """\\data\\
ngram 1=9
ngram 2=5
ngram 3=1
ngram 4=1

\\1-grams:
-99\t<s>\t-0.5
-1\t</s>
-1.5\t<unk>
-0.5\tich\t-0.3
-1\tmag\t-0.2
-1.2\tKäse\t-1
-1.1\tKuchen
-1\twir\t-0.1
-2\t.\t-2

\\2-grams:
-0.2\t<s> ich
-0.1\tich mag\t-0.7
-0.2\tmag Kuchen
-0.05\tKäse .
-0.3\twir mag

\\3-grams:
-0.1\tich mag Käse\t-0.1

\\4-grams:
-0.1\t<s> ich mag Käse

\\end\\
"""
