"""Language models: what the person is likely to write next."""

from bci_online.languages import LANGUAGES
from bci_online.spelling.language.model import SYMBOLS, LanguageModel
from bci_online.spelling.language.personal_files import PersonalFiles
from bci_online.spelling.language.vocabulary import Vocabulary
from bci_online.spelling.letters import accented_forms, fold, upper

__all__ = ["LANGUAGES", "SYMBOLS", "LanguageModel", "PersonalFiles", "Vocabulary", "accented_forms", "fold", "upper"]
