"""The command `language`: the texts and the n-gram model from which a participant's predictions come."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

SUGGESTIONS = 5


def language(
    participant: Annotated[str, Option(help="The participant's pseudonym.")],
    files: Annotated[
        list[Path] | None,
        Argument(help="To add: plain texts (1 MB in all), and one ARPA model, also gzipped (4 million n-grams)."),
    ] = None,
    code: Annotated[str | None, Option("--language", help="The files' language. Default: the participant's.")] = None,
    remove: Annotated[list[str] | None, Option(help="The name of an added file to forget.")] = None,
    predict: Annotated[str | None, Option(help="Print the words that would be suggested after this text.")] = None,
) -> None:
    """Teach the speller a participant's own texts or an ARPA language model, or list what was added."""
    from bci_online.language import PersonalFiles
    from bci_online.session.participants import Participant
    from bci_online.session.words import language_model

    person = Participant(participant)
    code = code or person.profile.language or "en"
    added = PersonalFiles(person.folder, code)
    for name in remove or ():
        added.remove(name)
    if files:
        added.add(files)
        person.update()
    listed = [str(each) for each in added.listed()] or ["nothing"]
    print(f"Added for {person.id} in the language '{code}':", *listed, sep="\n  ")
    if predict is not None:
        model = language_model(code, person.vocabulary(code), context=True, files=added)
        print("Suggestions:")
        for word, probability in model.completions(predict, count=SUGGESTIONS):
            print(f"  {word} {probability:.1%}")
