"""Language models: what the person is likely to write next."""

from bci_online.spelling.language.model import SYMBOLS, LanguageModel
from bci_online.spelling.language.vocabulary import Vocabulary
from bci_online.spelling.letters import LANGUAGES, accented_forms, fold, upper

__all__ = ["LANGUAGES", "SYMBOLS", "LanguageModel", "Vocabulary", "accented_forms", "fold", "upper"]
