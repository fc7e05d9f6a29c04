using Rmpss.Server.Service.Storage;

namespace Rmpss.Tests.Server;

public sealed class LeaseTests : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory();

    public void Dispose() => folder.Delete(recursive: true);

    [Fact]
    public async Task Only_the_present_holder_of_an_uncancelled_run_renews_its_lease()
    {
        using var store = new Store(Database.Open(Path.Combine(folder.FullName, "runs.db")));
        var (kept, cancelled, taken, deleted) = (await New("a"), await New("b"), await New("c"), await New("d"));
        await store.Cancel(cancelled);
        var successor = (await store.Take(taken, taken.Owner, taken.Status))!;
        await store.Delete(deleted);

        Assert.Empty(await store.Renew([cancelled, taken, deleted, kept with { Owner = "another" }]));
        Assert.Equal([(kept.Id, 1), (taken.Id, 2)], (await store.Renew([kept, taken, successor])).Order());

        async Task<StoredRun> New(string name) =>
            (await store.Create(new("", name), isNamed: true, "owner", new(), new()))!;
    }
}
