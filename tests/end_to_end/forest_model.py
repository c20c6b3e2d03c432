"""A forest on a server, and the naive model that it must agree with."""

from collections import Counter

from programs import PATIENCE
from stock_client import error, union_find


def reason_of(outcome):
    """Why an item was refused, such as "SET_TOO_LARGE", or else None."""
    if not outcome.HasField("error"):
        return None
    return error.ErrorReason.Name(outcome.error.reason).removeprefix("ERROR_REASON_")


def triple(summary):
    return summary.representative, summary.name, summary.size


class Forest:
    """The calls of UnionFindService, aimed at one forest."""

    def __init__(self, client, name="f"):
        self.client = client
        self.name = name

    def create(self, **fields):
        request = union_find.CreateForestRequest(name=self.name, **fields)
        return self.client.union_find.CreateForest(request, PATIENCE).created

    def __call__(self, method, **fields):
        request = getattr(union_find, f"{method}Request")(forest=self.name, **fields)
        return getattr(self.client.union_find, method)(request, PATIENCE)

    def unite(self, *pairs):
        """Each pair is two elements, or the fields of a UnionPair."""
        pairs = [p if isinstance(p, dict) else {"left": p[0], "right": p[1]} for p in pairs]
        return self("Union", pairs=pairs).outcomes

    def find(self, element):
        [outcome] = self("Find", elements=[element]).outcomes
        return triple(outcome) if outcome.found else None

    def pages(self, method, **fields):
        page = self(method, **fields)
        yield page
        while page.next_page_token:
            page = self(method, page_token=page.next_page_token, **fields)
            yield page

    def members(self, **fields):
        return sorted(m.element for page in self.pages("Members", **fields) for m in page.members)

    def sets(self, **fields):
        return [triple(each) for page in self.pages("Sets", **fields) for each in page.sets]

    def contents(self):
        """The representative, name and size of each element's set."""
        listed = [m for page in self.pages("Members", page_size=65536) for m in page.members]
        found = {member.element: triple(member.set) for member in listed}
        assert len(found) == len(listed)
        return found


class Model:
    """Labels each element with its set, and relabels a whole set to merge it."""

    def __init__(self, max_set_size=0):
        self.max_set_size = max_set_size
        self.labels = {}  # In the order of age.
        self.names = {}  # By label.
        self.last_label = 0

    def _isolate(self, element):
        self.last_label += 1
        self.labels[element] = self.last_label

    def _set_of(self, *elements):
        wanted = {self.labels[each] for each in elements if each in self.labels}
        return [each for each, label in self.labels.items() if label in wanted]

    def union(self, left, right, name=None):
        """Returns whether it merged, or why it was refused."""
        known = self._set_of(left, right)
        unknown = [each for each in dict.fromkeys((left, right)) if each not in self.labels]
        ours = {self.labels[each] for each in known}
        if any(held == name and label not in ours for label, held in self.names.items()):
            return "SET_NAME_TAKEN"
        if len(known) + len(unknown) > self.max_set_size > 0:
            return "SET_TOO_LARGE"
        for each in unknown:
            self._isolate(each)
        older_first = list(dict.fromkeys(self.labels[each] for each in known + unknown))
        names = [name] + [self.names.pop(label, None) for label in older_first]
        self.labels.update(dict.fromkeys(known + unknown, older_first[0]))
        if kept := next(filter(None, names), None):
            self.names[older_first[0]] = kept
        return len(older_first) == 2

    def detach(self, element):
        if detached := len(self._set_of(element)) > 1:
            self._isolate(element)
        return detached

    def erase(self, element):
        label = self.labels.pop(element, None)
        if label not in self.labels.values():
            self.names.pop(label, None)
        return label is not None

    def contents(self):
        sizes, oldest = Counter(self.labels.values()), {}
        return {each: (oldest.setdefault(label, each), self.names.get(label, b""), sizes[label])
                for each, label in self.labels.items()}


class ForestWriter:
    """Changes at random the elements of the forest "f" that start with `prefix`."""

    MAX_SET_SIZE = 12

    def __init__(self, prefix, random):
        self.prefix = prefix
        self.random = random
        self.model = Model(self.MAX_SET_SIZE)
        self.in_flight = []  # The steps of a batch that is not yet answered.

    def _word(self, among):
        return self.prefix + b"%d" % self.random.randrange(among)

    def _pair(self):
        pair = {"left": self._word(60), "right": self._word(60)}
        # A named pair never merges, so that it cannot be refused for two reasons at once.
        return pair if self.random.random() < 0.8 else pair | {
            "right": pair["left"], "name": self._word(8)}

    def run(self, client, tick):
        forest = Forest(client)
        while True:
            kind = self.random.choice(["union", "union", "detach", "erase"])
            count = self.random.randint(1, 6)
            if kind == "union":
                pairs = [self._pair() for _ in range(count)]
                self.in_flight = [(kind, pair) for pair in pairs]
                answers = [reason_of(each) or each.merged for each in forest.unite(*pairs)]
            else:
                elements = [self._word(60) for _ in range(count)]
                self.in_flight = [(kind, {"element": each}) for each in elements]
                answers = [each.detached if kind == "detach" else each.found
                           for each in forest(kind.title(), elements=elements).outcomes]
            assert answers == [self._apply() for _ in range(count)]
            if not tick():
                return

    def _apply(self):
        kind, fields = self.in_flight.pop(0)
        return getattr(self.model, kind)(**fields)

    def verify(self, contents):
        """Everything that was answered must be there, and some prefix of what was not."""
        own = {each: found for each, found in contents.items() if each.startswith(self.prefix)}
        while own != self.model.contents() and self.in_flight:
            self._apply()
        assert own == self.model.contents()
        self.in_flight = []
