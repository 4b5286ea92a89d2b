"""Listens in on a session, so that a test can act on what the box says."""


class Dialogue:
    def __init__(self, session, monkeypatch):
        self.prompts = []
        self.times_s = []
        self._actions = []
        for name in ("say", "tell_patient"):
            monkeypatch.setattr(session.speaker, name, self._overheard(session, name))

    def on(self, prompt, action, nth=1):
        """Do something once the utterance with that prompt is over for the nth time."""
        self._actions.append((prompt, nth, action))

    def after(self, prompt):
        """What followed its first use."""
        return self.prompts[self.prompts.index(prompt) + 1 :]

    def time_s(self, prompt):
        return self.times_s[self.prompts.index(prompt)]

    def _overheard(self, session, name):
        speak = getattr(session.speaker, name)

        def overheard(*prompts):
            self.prompts += prompts
            self.times_s += [session.box.now_s] * len(prompts)
            speak(*prompts)
            for prompt, nth, action in self._actions:
                if prompt in prompts and self.prompts.count(prompt) == nth:
                    action()

        return overheard
