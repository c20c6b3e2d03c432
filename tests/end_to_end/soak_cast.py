"""Every kind of client at once, on both ports, with the models that judge the server."""

from crowd import Checkpointer, fork
from expirer import Expirer
from forest_model import Forest, ForestWriter
from programs import PATIENCE
from reshapers import Converter, Reverter, Splitter, TurnWriter
from resp_client import Link
from resp_writers import RespTeller, counting_writers
from stock_client import admin
from writers import Bank, CatalogWriter, MergeWriter, PipelineWriter, SingleWriter, Teller


class Archivist:
    """Takes backups. `latest` has the bytes of one, and how far each witness was before it."""

    def __init__(self, witnesses):
        self.witnesses = witnesses
        self.latest = None

    def take(self, client):
        before = [each.acknowledged for each in self.witnesses]
        replies = client.admin.Backup(admin.BackupRequest(), PATIENCE)
        self.latest = b"".join(each.chunk for each in replies), before

    def run(self, client, tick):
        while tick():
            self.take(client)


class Cast:
    """The data stays within bounds, however long they run."""

    def __init__(self, random):
        self.bank = Bank([Teller(b"ann", fork(random)), RespTeller(b"bob", fork(random))])
        self.turns = converted, frozen = TurnWriter("converted"), TurnWriter("frozen")
        self.expirer = Expirer("expiring", fork(random))
        self.converters = [Converter(each, fork(random)) for each in (converted, self.expirer)]
        self.reverter = Reverter(frozen, "snapshot", fork(random))
        self.foresters = [ForestWriter(prefix, fork(random)) for prefix in (b"a", b"b")]
        self.counters = counting_writers()
        self.archivist = Archivist([*self.bank.tellers, *self.turns])
        self.checkpointer = Checkpointer()
        guest = PipelineWriter("tree", fork(random))
        loners = [SingleWriter("single", fork(random)), MergeWriter("merged", fork(random)),
                  CatalogWriter(fork(random)), Splitter(guest, fork(random)), *self.turns]

        self.models = [self.bank, *loners, self.reverter]
        self.quick = [*self.bank.tellers, *loners, guest, self.expirer, *self.foresters,
                      *self.counters]
        self.slow = [*self.converters, self.reverter, self.archivist]

    def prepare(self, client):
        for model in (*self.models, self.expirer):
            model.prepare(client)
        Forest(client).create(max_set_size=ForestWriter.MAX_SET_SIZE)

    def verify(self, server, client):
        """Checks all that a server holds, while none of the cast is running."""
        with Link(server) as link:
            for counter in self.counters:
                counter.verify(link)
        forest = Forest(client).contents()
        for forester in self.foresters:
            forester.verify(forest)
        for converter in self.converters:
            converter.verify_engine(client)
        self.expirer.verify_entries(client)
        self.reverter.verify_versions(client)

        judged = {"db0", "db1", "db2", "db3", "f", self.expirer.name}
        counts = {each.name: each.count for each in client.summaries() if each.name not in judged}
        found = {name: client.contents(name) for name in counts}
        assert {name: len(contents) for name, contents in found.items()} == counts
        for model in self.models:
            model.verify(found)
        assert not found, found.keys()

    def audit(self, client, before):
        """Checks a restored backup that was taken since the last `verify`, under the writers."""
        found = {name: client.contents(name) for name in ("ledger", *Bank.BRANCHES)}
        reached = self.bank.audit(found)
        reached += [each.audit(client.contents(each.name)) for each in self.turns]
        assert all(count >= least for count, least in zip(reached, before)), (reached, before)
        self.reverter.source.audit(client.contents(self.reverter.name))
