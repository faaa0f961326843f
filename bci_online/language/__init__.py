"""Language models: what the person is likely to write next."""

from bci_online.language.letters import accented_forms, fold, upper
from bci_online.language.model import SYMBOLS, LanguageModel
from bci_online.language.personal_files import PersonalFiles
from bci_online.language.vocabulary import Vocabulary
from bci_online.wording import LANGUAGES

__all__ = ["LANGUAGES", "SYMBOLS", "LanguageModel", "PersonalFiles", "Vocabulary", "accented_forms", "fold", "upper"]
