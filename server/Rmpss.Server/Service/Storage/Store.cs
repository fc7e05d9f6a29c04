using System.Data.Common;

namespace Rmpss.Server.Service.Storage;

/// <summary>Every query on the journal. Any of them may throw a <see cref="Refusal"/> that names the store.</summary>
internal sealed class Store : IDisposable
{
    private readonly Database database;
    private readonly WriteQueue writes;

    public Store(Database database)
    {
        this.database = database;
        writes = new(database);
        Leases = new(this);
        Studies = new(this, database, writes);
    }

    public Leases Leases { get; }

    public StudyStore Studies { get; }

    private static long Now => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

    private static long LeaseStart => Now - (long)StoredRun.Lease.TotalMilliseconds;

    /// <summary>A build that knows only runs can give one the name of a study. The run then comes first.</summary>
    public StoredRun? Find(RunName name) => Where(_ => $"name = {name.Key}").FirstOrDefault();

    /// <summary>Those that the caller may see, from after a bookmark.</summary>
    public List<StoredRun> Newest(Caller caller, int count, Bookmark after)
    {
        var (prefix, key) = (PrefixOf(caller), new RunName(caller.Person, after.Rest).Key);
        var found = Where(isStudy =>
            caller.IsOperator
                ? (FormattableString)$"id < {after.IdOf(isStudy)} AND updated <> 0 ORDER BY id DESC LIMIT {count}"
                : $"""
                    substr(name, 1, length({prefix})) = {prefix} AND (created, name) < ({after.Number}, {key})
                    ORDER BY created DESC, name DESC LIMIT {count}
                    """
        );

        // Each kind must keep its own order, which the bookmark follows.
        var kinds = found.GroupBy(run => run.IsStudy).Select(kind => new Queue<StoredRun>(kind)).ToList();
        return
        [
            .. found
                .Take(count)
                .Select(_ => kinds.Where(kind => kind.Count > 0).MaxBy(kind => kind.Peek().Created)!.Dequeue()),
        ];
    }

    /// <summary>Runs that a client has, and studies that have trials under way and changed within a day.</summary>
    public List<StoredRun> InUse(Caller caller, int count)
    {
        var prefix = PrefixOf(caller);
        return Where(isStudy =>
            $"""
                is_held AND updated >= {(isStudy ? Now - TimeSpan.MillisecondsPerDay : LeaseStart)}
                    AND substr(name, 1, length({prefix})) = {prefix}
                ORDER BY id LIMIT {count}
                """
        );
    }

    public Summary SummaryOf(StoredRun run) => run.Summary ?? throw Damaged(run, "the summary");

    /// <summary>With the budgets that it has now.</summary>
    public V1.Problem ProblemOf(StoredRun run)
    {
        var (budgets, problem) = (SummaryOf(run).Budgets, PageOf(run, 0).Problem);
        problem.ClearMaxEvals();
        problem.ClearMaxSeconds();
        problem.ClearTarget();
        problem.MergeFrom(budgets);
        return problem;
    }

    public Page PageOf(StoredRun run, long number)
    {
        var pages = run.IsStudy ? (FormattableString)$"rmpss_study_pages" : $"rmpss_pages";
        var found = database.Read(sql =>
            sql.Query(
                $"SELECT page FROM {pages} WHERE run = {run.Id} AND number = {number}",
                row => Seal.Open(Page.Parser, row.GetFieldValue<byte[]>(0))
            )
        );
        return found is [{ } page] ? page
            : Where(_ => $"id = {run.Id} AND name = {run.Name.Key}") is not [] ? throw Damaged(run, $"page {number}")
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
        run.IsStudy
            ? Studies.Change(run.Name, study => study.Cancel())
            : writes.Write(sql =>
                sql.Execute(
                    $"UPDATE rmpss_runs SET status = {(long)V1.Status.Cancelled} WHERE id = {run.Id} AND status = 0"
                )
            );

    /// <summary>False if someone has taken the run since it was read.</summary>
    public async Task<bool> Delete(StoredRun run)
    {
        if (run.IsStudy)
        {
            return await Studies.Delete(run);
        }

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
        Where(_ =>
            $"""
                is_named = {isNamed} AND (updated = 0 OR updated < {Now - (long)time.TotalMilliseconds})
                    AND (NOT is_held OR updated < {LeaseStart}) LIMIT 100
                """
        );

    public Refusal Damaged(StoredRun run, string part) =>
        database.Damaged($"{part} of run {run.Name} is not what was written");

    public Task CheckWritable() => writes.Write(sql => sql.Execute($"UPDATE rmpss_format SET version = version"));

    public void Dispose()
    {
        Leases.Dispose();
        writes.Dispose();
        database.Dispose();
    }

    /// <summary>How the keys of the runs that the caller may see begin.</summary>
    private static string PrefixOf(Caller caller) => new RunName(caller.Person, "").Key;

    private static StoredRun RunOf(DbDataReader row) => StoredRun.Of(row, isStudy: false);

    private static FormattableString TableOf(bool isStudy) =>
        isStudy ? (FormattableString)$"rmpss_studies" : $"rmpss_runs";

    /// <summary>The runs, and then the studies.</summary>
    private List<StoredRun> Where(Func<bool, FormattableString> condition) =>
        database.Read(sql =>
            ((bool[])(database.HasStudies(sql) ? [false, true] : [false]))
                .SelectMany(isStudy =>
                    sql.Query(
                        $"SELECT * FROM {TableOf(isStudy)} WHERE {condition(isStudy)}",
                        row => StoredRun.Of(row, isStudy)
                    )
                )
                .ToList()
        );
}
