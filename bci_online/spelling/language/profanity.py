"""Words that are not suggested to a person who has never written them. They stay as easy to spell as any other.

Names of body parts and their functions are left out on purpose: a patient needs them.
"""

import re

from bci_online.spelling.letters import fold

# Patterns for whole words without accents; * stands for any letters.
_BORROWED = "*FUCK* SHIT* BULLSHIT* BITCH* ASSHOLE* NIGG(A|ER)* PORN* WTF"
_NATIVE = {
    "en": "*SHIT ARSE ARSEHOLE* (BAD|DUMB|JACK)?ASS(ES)? BASTARDS? BLOWJOBS? BOLLOCKS CHINKS? COCKS? COCKSUCK* "
    "CRAP(PY)? CUM CUNT* (GOD)?DAMN(ED|IT)? DICKS? DICKHEAD* DOUCHE(BAG)?S? DYKES? FAGS? FAGGOT* KIKES? PISS* PRICKS? "
    "PUSS(Y|IES) RETARD(S|ED)? SLUT* TITS TRANN(Y|IES) TWATS? WANK* WHORE*",
    "de": "*ARSCHL* (VER)?ARSCH* (BE)?SCHISS* (GE|VER)?FICK* *FOTZE* HUREN? HURENS(O|OE)HN* KACK* KANAKEN? MISSGEBURT* "
    "NEGER* NUTTEN? (VER)?PISS* SCHEISS* SCHLAMPEN? SCHWUCHTEL* SPAST(I|EN)? TITTEN? VERDAMMT* WICHS*",
    "fr": "BAISE[SZ]? BATARDS? BITES? BORDEL BOUGNOUL* BRANL(E|ER|EUR)S? CHIANTE?S? CHIER CONS? CONNARD* CONNASSE* "
    "CONNES? CONNERIES? COUILL* CULS? EMMERD* ENCUL* ENFOIR* FDP FOUTRE MERD* NEGRES? NIQUE* PD PEDES? PUTAIN* PUTES? "
    "SALAUDS? SALOP* TAPETTES?",
    "nl": "EIKELS? FLIKKERS? GODVER* HOER(EN)? KANKER(HOER|LIJER)* KLOOTZAK* KLOTE* KUT* LUL(LEN)? MONGOOL (GE)?NEUK* "
    "NEGERS? NIKKERS? SLET(TEN|JE)? TERING* TIETEN TRUT(TEN)? TYFUS(HOER|LIJER)* VERDOMME",
}
_PATTERNS = {
    language: re.compile("|".join(f"{_BORROWED} {native}".replace("*", ".*").split()))
    for language, native in _NATIVE.items()
}


def is_profane(word: str, language: str) -> bool:
    return _PATTERNS[language].fullmatch(fold(word)) is not None
