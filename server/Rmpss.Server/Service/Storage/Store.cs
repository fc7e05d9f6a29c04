using System.Data.Common;

namespace Rmpss.Server.Service.Storage;

/// <summary>Every query on the journal. Any of them may throw a <see cref="Refusal"/> that names the store.</summary>
internal sealed class Store : IDisposable
{
    private readonly Database database;
    private readonly WriteQueue writes;

    public Store(Database database) => (this.database, writes, Leases) = (database, new(database), new(this));

    public Leases Leases { get; }

    private static long Now => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

    private static long LeaseStart => Now - (long)StoredRun.Lease.TotalMilliseconds;

    public StoredRun? Find(RunName name) =>
        database.Read(sql => sql.Query($"SELECT * FROM rmpss_runs WHERE name = {name.Key}", RunOf)).SingleOrDefault();

    /// <summary>Those that the caller may see, from after a bookmark.</summary>
    public List<StoredRun> Newest(Caller caller, int count, Bookmark after)
    {
        var (prefix, key) = (PrefixOf(caller), new RunName(caller.Person, after.RunId).Key);
        return database.Read(sql =>
            caller.IsOperator
                ? sql.Query(
                    $"SELECT * FROM rmpss_runs WHERE id < {after.Number} AND updated <> 0 ORDER BY id DESC LIMIT {count}",
                    RunOf
                )
                : sql.Query(
                    $"""
                    SELECT * FROM rmpss_runs
                    WHERE substr(name, 1, length({prefix})) = {prefix} AND (created, name) < ({after.Number}, {key})
                    ORDER BY created DESC, name DESC LIMIT {count}
                    """,
                    RunOf
                )
        );
    }

    public List<StoredRun> InUse(Caller caller, int count)
    {
        var prefix = PrefixOf(caller);
        return database.Read(sql =>
            sql.Query(
                $"""
                SELECT * FROM rmpss_runs
                WHERE is_held AND updated >= {LeaseStart} AND substr(name, 1, length({prefix})) = {prefix}
                ORDER BY id LIMIT {count}
                """,
                RunOf
            )
        );
    }

    public Summary SummaryOf(StoredRun run) => run.Summary ?? throw Damaged(run, "the summary");

    public Page PageOf(StoredRun run, long number)
    {
        var found = database.Read(sql =>
            sql.Query(
                $"SELECT page FROM rmpss_pages WHERE run = {run.Id} AND number = {number}",
                row => Seal.Open(Page.Parser, row.GetFieldValue<byte[]>(0))
            )
        );
        return found is [{ } page] ? page
            : Find(run.Name)?.Id == run.Id ? throw Damaged(run, $"page {number}")
            : throw Refusal.NoSuchRun(run.Name);
    }

    /// <summary>A new run, held by its owner; null if the name is taken.</summary>
    public Task<StoredRun?> Create(RunName name, bool isNamed, string owner, V1.Problem problem, Summary summary)
    {
        var (sealedSummary, page) = (Seal.Close(summary), Seal.Close(new Page { Problem = problem }));
        return writes.Write(sql =>
        {
            var run = sql.Query(
                    $"""
                    INSERT INTO rmpss_runs (name, is_named, created, updated, owner, epoch, is_held, status, summary)
                    VALUES ({name.Key}, {isNamed}, {Now}, {Now}, {owner}, 1, TRUE, 0, {sealedSummary})
                    ON CONFLICT DO NOTHING RETURNING *
                    """,
                    RunOf
                )
                .SingleOrDefault();
            if (run is not null)
            {
                sql.Execute($"INSERT INTO rmpss_pages VALUES ({run.Id}, 0, {page})");
            }

            return run;
        });
    }

    /// <summary>The run, now held by this owner; null if someone has taken, ended or removed it since it was read.</summary>
    public Task<StoredRun?> Take(StoredRun run, string owner, V1.Status status) =>
        writes.Write(sql =>
            sql.Query(
                    $"""
                    UPDATE rmpss_runs
                    SET owner = {owner}, epoch = epoch + 1, is_held = TRUE, updated = {Now}, status = {(long)status}
                    WHERE id = {run.Id} AND epoch = {run.Epoch} AND status = {(long)run.Status} RETURNING *
                    """,
                    RunOf
                )
                .SingleOrDefault()
        );

    /// <summary>Writes for the run's holder. Returns the run's status, or null if it has lost the run.</summary>
    public Task<V1.Status?> Save(StoredRun run, Summary summary, Page? page, bool keepHolding)
    {
        var (sealedSummary, sealedPage) = (Seal.Close(summary), page is null ? null : Seal.Close(page));
        var ending = (long)(summary.Result?.Status ?? V1.Status.Unspecified);
        return writes.Write(sql =>
        {
            var status = sql.Query<V1.Status?>(
                    $"""
                    UPDATE rmpss_runs SET summary = {sealedSummary}, updated = {Now}, is_held = {keepHolding},
                        status = CASE WHEN {ending} = 0 THEN status ELSE {ending} END
                    WHERE id = {run.Id} AND epoch = {run.Epoch} AND owner = {run.Owner} RETURNING status
                    """,
                    row => (V1.Status)row.GetInt64(0)
                )
                .SingleOrDefault();
            if (status is not null && sealedPage is not null)
            {
                sql.Execute($"INSERT INTO rmpss_pages VALUES ({run.Id}, {summary.LastPage}, {sealedPage})");
            }

            return status;
        });
    }

    /// <summary>Renews the leases of those that have been neither taken nor cancelled, and returns which they are.</summary>
    public Task<List<(long Id, long Epoch)>> Renew(StoredRun[] runs)
    {
        var holders = runs.Select(FormattableString (run) => $"({run.Id}, {run.Epoch}, {run.Owner})");
        return writes.Write(sql =>
            sql.Query(
                $"""
                UPDATE rmpss_runs SET updated = {Now} FROM (VALUES {holders}) AS holders
                WHERE id = column1 AND epoch = column2 AND owner = column3 AND status <> {(long)V1.Status.Cancelled}
                RETURNING id, epoch
                """,
                row => (row.GetInt64(0), row.GetInt64(1))
            )
        );
    }

    public Task Cancel(StoredRun run) =>
        writes.Write(sql =>
            sql.Execute(
                $"UPDATE rmpss_runs SET status = {(long)V1.Status.Cancelled} WHERE id = {run.Id} AND status = 0"
            )
        );

    /// <summary>False if someone has taken the run since it was read.</summary>
    public async Task<bool> Delete(StoredRun run)
    {
        // The name is freed at once, and the pages go a few at a time so that other writes never wait long.
        // Should this process die meanwhile, retention finds what is left to have been idle since 1970.
        var isOurs = await writes.Write(sql =>
            sql.Execute(
                $"""
                UPDATE rmpss_runs SET name = {Guid.NewGuid().ToString()}, is_named = FALSE, updated = 0, epoch = epoch + 1
                WHERE id = {run.Id} AND epoch = {run.Epoch}
                """
            ) > 0
        );
        while (isOurs && await writes.Write(DeleteSome)) { }

        return isOurs;

        bool DeleteSome(Sql sql) =>
            sql.Execute(
                $"""
                DELETE FROM rmpss_pages WHERE run = {run.Id}
                    AND number < 32 + (SELECT min(number) FROM rmpss_pages WHERE run = {run.Id})
                """
            ) > 0
            || sql.Execute($"DELETE FROM rmpss_runs WHERE id = {run.Id}") > 0;
    }

    /// <summary>Some of the runs that no client has had for so long.</summary>
    public List<StoredRun> Idle(bool isNamed, TimeSpan time) =>
        database.Read(sql =>
            sql.Query(
                $"""
                SELECT * FROM rmpss_runs
                WHERE is_named = {isNamed} AND (updated = 0 OR updated < {Now - (long)time.TotalMilliseconds})
                    AND (NOT is_held OR updated < {LeaseStart}) LIMIT 100
                """,
                RunOf
            )
        );

    public Task CheckWritable() => writes.Write(sql => sql.Execute($"UPDATE rmpss_format SET version = version"));

    public void Dispose()
    {
        Leases.Dispose();
        writes.Dispose();
        database.Dispose();
    }

    /// <summary>How the keys of the runs that the caller may see begin.</summary>
    private static string PrefixOf(Caller caller) => new RunName(caller.Person, "").Key;

    /// <summary>Whatever a damaged row holds, it can be listed and deleted.</summary>
    private static StoredRun RunOf(DbDataReader row)
    {
        return new(
            Number("id"),
            RunName.FromKey($"{row["name"]}"),
            Time("created"),
            Time("updated"),
            $"{row["owner"]}",
            Number("epoch"),
            row["is_held"] is true or 1L,
            (V1.Status)Number("status"),
            Seal.Open(Summary.Parser, row["summary"] as byte[])
        );

        long Number(string column) => row[column] as long? ?? 0;

        DateTimeOffset Time(string column) =>
            DateTimeOffset.FromUnixTimeMilliseconds(Number(column) is > 0 and < 1L << 47 and var time ? time : 0);
    }

    private Refusal Damaged(StoredRun run, string part) =>
        database.Damaged($"{part} of run {run.Name} is not what was written");
}
