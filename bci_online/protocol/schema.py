"""A protocol: what is shown, how it is decoded, and in which phases."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, SerializeAsAny, field_validator, model_validator

from bci_online.messages.events import Stopping
from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.catalogue import paradigms
from bci_online.protocol.lists import Question
from bci_online.registry import UnavailableError
from bci_online.settings import Degrees, Seconds, Settings, merged, setting
from bci_online.wording import LANGUAGES

DEFAULT_CAP = ("Fz", "Cz", "CPz", "Pz", "POz", "Oz", "C3", "C4", "P3", "P4", "P7", "P8", "PO7", "PO8", "TP9", "TP10")
Task = Literal[
    "practice", "calibration", "training", "check", "copy", "free", "cued", "questions", "eog", "rating", "screening"
]
Interval = tuple[Annotated[float, Field(ge=0, le=0.8)], Annotated[float, Field(ge=0, le=0.8)]]
Size = Annotated[float, Field(ge=0.7, le=2)]
Contrast = Annotated[float, Field(ge=0.2, le=1)]
Pace = Annotated[float, Field(ge=0.4, le=1)]
LONGEST_PHRASE = 200
Phrase = Annotated[str, Field(min_length=1, max_length=LONGEST_PHRASE)]
if TYPE_CHECKING:
    Language = str
else:
    Language = Literal[LANGUAGES]


class Channels(Settings):
    """Which EEG channels are decoded, and their reference."""

    use: tuple[str, ...] | None = setting(None, "The channels to decode, where the cap has them. Empty: all EEG.")
    exclude: tuple[str, ...] = setting((), "Channels never to decode.")
    reference: tuple[str, ...] = setting((), "Subtract the mean of these channels. Empty: the amplifier's reference.")
    at_least: int = setting(1, "Refuse a cap that has fewer of the channels in `use`.", ge=1)


class DecoderSettings(Settings):
    """Which decoder is used, and whether it goes on learning."""

    name: str | None = setting(None, "The decoder. Empty: the default for the paradigm's kind of trial.")
    intervals_s: tuple[Interval, ...] | None = setting(None, "interval-lda: use these intervals, and search none.")
    search_s: Interval | None = setting(None, "interval-lda: the time after the onset in which intervals are sought.")
    adapt_every: int = setting(0, "Retrain after this many selections that were left uncorrected. 0: never.", ge=0)
    learn: bool = setting(False, "Follow the person's scores, and learn between trials from what they select.")
    start_from: str | None = setting(None, "A model file of earlier participants, for a calibration to begin from.")


class DecisionSettings(Settings):
    """When a trial stops and selects."""

    stop: Literal["fixed", "dynamic"] = setting("fixed", "Dynamic stops once sure, and abstains if it never is.")
    confidence: float = setting(0.95, "The probability of being right at which to stop.", ge=0.5, lt=1)
    max_seconds: float | None = setting(None, "Use no more of a trial than this.", gt=0)

    def stopping(self) -> Stopping:
        return Stopping(**self.model_dump())


class SpellerSettings(Settings):
    """The speller's language, aids and speech."""

    language: Language = setting("en", "The language of all that is shown, spoken and predicted.")
    prior: bool = setting(False, "Let likely symbols be selected on less evidence.")
    carry_over: bool = setting(False, "With the prior: after a trial without a selection, go on from what it found.")
    context: bool = setting(False, "Predict from the words before, and from the texts and ARPA model that were added.")
    learn: bool = setting(True, "Let priors and completions learn the participant's own words and word pairs.")
    completion: bool = setting(False, "Offer a word on the seventh option.")
    menu: bool = setting(False, "Offer needs, accents, sleep and calling the carer on the seventh option.")
    needs: tuple[str, ...] = setting(("pain", "suction", "turn me"), "The menu's needs; or a word list's file name.")
    editing: bool = setting(False, "With the menu: digits, ? and ', delete word, new message, say again and phrases.")
    phrases: tuple[Phrase, ...] = setting((), "With editing: the favourite phrases.")
    words: tuple[str, ...] = setting((), "Names and words to know from the start; or a word list's file name.")
    speech: bool = setting(False, "Speak the text, needs, questions and answers.")
    speak_when: Literal["finished", "asked"] = setting(
        "finished", "With speech: speak each finished word and sentence, or only a sentence for which SAY is selected."
    )
    sleep_after: int = setting(3, "With the menu: sleep after this many trials in a row with nothing attended.", ge=1)


class MenuSettings(Settings):
    """What the words in `paradigm.labels` do, besides being listed and spoken."""

    call: tuple[str, ...] = setting(("HELP",), "The words of `paradigm.labels` that alert the carer.")
    rest: tuple[str, ...] = setting(("REST",), "The words that put the menu to sleep.")
    sleep_pause_s: Seconds = setting(0.0, "Asleep, a menu or speller flashes nothing for this long after each trial.")

    def action(self, label: str) -> Literal["call", "sleep", "pick"]:
        """What selecting this word does, whatever its letter case."""
        if label.casefold() in map(str.casefold, self.call):
            return "call"
        return "sleep" if label.casefold() in map(str.casefold, self.rest) else "pick"

    def unknown_words(self, labels: Iterable[str]) -> list[str]:
        """The words that were given an action and are not among the labels. HELP and REST need not be."""
        usual = MenuSettings()
        known = {each.casefold() for each in (*labels, *usual.call, *usual.rest)}
        return [each for each in (*self.call, *self.rest) if each.casefold() not in known]


class PresentationSettings(Settings):
    """How the participant is led through a visit, and how large, strong and fast the screen is for them."""

    guided: bool = setting(False, "Give instructions and notices, and use the participant's size, contrast and pace.")
    size: Size = setting(1.0, "Factor on every size, as far as the screen allows.")
    contrast: Contrast = setting(1.0, "Factor on the contrast of all that is drawn.")
    pace: Pace = setting(1.0, "Below 1, flashes, pauses and notices are that much slower.")


class GazeSettings(Settings):
    """What an eye tracker is used for."""

    fixation_control: bool = setting(False, "With a tracker: sound a tone and restart a trial when the gaze strays.")
    fixation_radius_deg: Degrees = setting(3.0, "How far the gaze may stray from the centre.")
    centring_check: bool = setting(False, "With a tracker: measure its offset first. Needs a steady gaze.")
    follow: bool = setting(False, "Move the display after a slowly drifting gaze, between stimuli only.")


class SafetySettings(Settings):
    """The limit on flashing without a rest."""

    max_block_s: float = setting(600.0, "The longest run of trials without a rest.", ge=10, le=1800)
    rest_s: float = setting(20.0, "The rest that follows it.", ge=1, le=3600)


class Phase(Settings):
    """One part of a visit, such as calibration or free spelling."""

    task: Task = setting(..., "What happens in this phase.")
    visit: Literal["any", "first", "later"] = setting("any", "First visits have no stored model; later ones have.")
    text: str = setting("", "Spellers: the text to cue or copy.", max_length=2000)
    trials: int | None = setting(None, "How many trials. Empty: the text or list decides, or the operator.", ge=1)
    cue: int | None = setting(None, "Cue this option, counted from 0, throughout. Empty: all in balance.", ge=0)
    block_trials: int | None = setting(None, "Rest after this many trials.", ge=1)
    rest_s: Seconds = setting(30.0, "The length of that rest.")
    corrections: bool = setting(True, "Copy: mistakes are put right with backspace and the way back.")
    check_from: int | None = setting(None, "Calibration: from this trial on, end once the outcome is clear.", ge=4)
    short_start: bool = setting(False, "Calibration: copy words, and end once a model that learns can start.")
    must_beat_chance: bool = setting(False, "Training: do not go online with a model that is no better than chance.")
    questions: tuple[Question, ...] = setting((), "Questions: the list; or a question list's file name.")
    conversation: bool = setting(False, "Questions: the carer types them, and the list supplies known-answer checks.")
    known_every: int = setting(4, "Conversation: ask a known-answer question after this many of the carer's.", ge=1)
    confirm: bool = setting(False, "Questions: the carer starts each trial and says if it was right; then retrain.")
    candidates: tuple[str, ...] = setting((), "Screening: the protocols to try.")
    allow_ring: bool = setting(False, "Screening: also try c-VEP protocols, which flash fast over a large area.")
    minutes: float = setting(20.0, "Screening: the longest that it may take.", gt=0, le=120)
    paradigm: dict[str, Any] = setting({}, "Paradigm settings that differ in this phase.")


class Protocol(Settings):
    """A whole visit: what is shown, how it is decoded, and in which phases."""

    format: Literal[1] = Field(1, description="The version of the file format.")
    name: str = setting("", "Filled in from the file's name. A participant's models are kept under it.")
    description: str = setting("", "One line for the list of protocols.")
    paradigm: SerializeAsAny[Paradigm] = setting(..., "What is shown.")
    channels: Channels = setting(Channels(), "Which EEG is decoded.")
    decoder: DecoderSettings = setting(DecoderSettings(), "How epochs become evidence.")
    decision: DecisionSettings = setting(DecisionSettings(), "How evidence becomes a selection.")
    speller: SpellerSettings = setting(SpellerSettings(), "Language, completion and speech.")
    menu: MenuSettings = setting(MenuSettings(), "What the words of a menu do, and how sleep looks.")
    presentation: PresentationSettings = setting(PresentationSettings(), "Instructions, size, contrast and pace.")
    gaze: GazeSettings = setting(GazeSettings(), "The use of an eye tracker, if there is one.")
    safety: SafetySettings = setting(SafetySettings(), "Enforced rests.")
    separate_visits: bool = setting(False, "The phases of later visits are the study's second day, not a shortcut.")
    phases: dict[str, Phase] = setting(..., "The phases by name, in order. Leave one empty to drop an inherited one.")

    @field_validator("paradigm", mode="before")
    @classmethod
    def _by_name(cls, value: Any) -> Any:
        if isinstance(value, dict) and isinstance(value.get("name"), str):
            try:
                return paradigms()[value["name"]].model_validate(value)
            except UnavailableError as error:
                raise ValueError(str(error)) from error
        if not isinstance(value, Paradigm):
            raise ValueError(f"its name must be one of {', '.join(paradigms())}")
        return value

    @model_validator(mode="after")
    def _phases_suit_the_paradigm(self) -> Self:
        if not self.phases:
            raise ValueError("it needs at least one phase")
        for name, phase in self.phases.items():
            if problem := _problem(phase, self.paradigm_in(phase)):
                raise ValueError(f"phase '{name}' {problem}")
        labels = dict.fromkeys(
            each for phase in self.phases.values() for each in self.paradigm_in(phase).option_labels()
        )
        if unknown := self.menu.unknown_words(labels):
            raise ValueError(f"menu names '{unknown[0]}', which is not among the labels: {', '.join(labels)}")
        return self

    def paradigm_in(self, phase: Phase | None = None) -> Paradigm:
        """The paradigm with the phase's own settings, at the participant's size and pace."""
        paradigm = self.paradigm
        if phase and phase.paradigm:
            paradigm = type(paradigm).model_validate(merged(paradigm.model_dump(), phase.paradigm))
        return paradigm.adjusted(self.presentation.size, self.presentation.pace)

    def changed(self, changes: dict[str, Any]) -> "Protocol":
        return Protocol.model_validate(merged(self.model_dump(), changes))


def _problem(phase: Phase, paradigm: Paradigm) -> str | None:
    if phase.task == "copy" and not (paradigm.spells and phase.text):
        return "needs a speller and a text to copy"
    if phase.text and not paradigm.spells:
        return f"has a text, but {paradigm.name} does not spell; give trials instead"
    if phase.task in ("practice", "calibration", "check", "cued") and not (phase.text or phase.trials):
        return "needs a text or a number of trials"
    if phase.task == "questions" and not (paradigm.kind == "n2pc" or paradigm.shows_words):
        return "needs the yes-no paradigm, a speller or a menu"
    if phase.task == "questions" and not (phase.questions or phase.conversation):
        return "needs questions or conversation"
    if phase.task == "screening" and not phase.candidates:
        return "needs candidates"
    if phase.cue is not None and phase.cue >= len(paradigm.option_labels()):
        return f"cues option {phase.cue}, but they count from 0 to {len(paradigm.option_labels()) - 1}"
    return None
