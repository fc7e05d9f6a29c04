using Rmpss.Protocol;

namespace Rmpss.Server.Service.Storage;

/// <summary>The queries on studies. They are changed only through a <see cref="Ledger"/>.</summary>
internal sealed class StudyStore(Store store, Database database, WriteQueue writes)
{
    /// <summary>Null if there is no such study.</summary>
    /// <exception cref="Refusal">The name belongs to a run, or the study is damaged.</exception>
    public StoredRun? Find(RunName name) =>
        database.Read(sql => Find(sql, name, $"SELECT * FROM rmpss_studies WHERE name = {name.Key}"));

    public StoredRun Get(RunName name) => Find(name) ?? throw Missing(name);

    /// <summary>False if the name is taken.</summary>
    public Task<bool> Create(RunName name, V1.Problem problem, Summary summary)
    {
        var (sealedSummary, page) = (Seal.Close(summary), Seal.Close(new Page { Problem = problem }));
        return writes.Write(sql =>
        {
            database.CreateStudyTables(sql);
            var now = NowIn(sql);
            var created = sql.Query(
                $"""
                INSERT INTO rmpss_studies (name, is_named, created, updated, owner, epoch, is_held, status, summary, turn_ends)
                VALUES ({name.Key}, TRUE, {now}, {now}, '', 0, FALSE, 0, {sealedSummary}, 0)
                ON CONFLICT DO NOTHING RETURNING id
                """,
                row => row.GetInt64(0)
            );
            return created is [var id]
                && sql.Execute($"INSERT INTO rmpss_study_pages VALUES ({id}, 0, '', {page})") > 0;
        });
    }

    /// <summary>One transaction, during which no other changes the study. If the change throws, nothing is stored.</summary>
    /// <param name="name">The study's.</param>
    /// <param name="change">It may be undone and made again, so it must change nothing but its ledger.</param>
    public Task<T> Change<T>(RunName name, Func<Ledger, T> change) =>
        writes.Write(sql =>
        {
            var study =
                Find(sql, name, $"UPDATE rmpss_studies SET epoch = epoch + 1 WHERE name = {name.Key} RETURNING *")
                ?? throw Missing(name);
            var ledger = new Ledger(sql, study, NowIn(sql), condition => Trials(sql, study, condition));
            var result = change(ledger);
            ledger.Save();
            return result;
        });

    /// <summary>False if it has changed since it was read.</summary>
    public Task<bool> Delete(StoredRun study) =>
        writes.Write(sql =>
            sql.Execute($"DELETE FROM rmpss_studies WHERE id = {study.Id} AND epoch = {study.Epoch}") > 0
        );

    /// <summary>Whether another replica is choosing points. Looking costs far less than trying to take the turn.</summary>
    public bool IsTurnTaken(RunName name) =>
        database.Read(sql =>
            sql.Query($"SELECT 1 FROM rmpss_studies WHERE name = {name.Key} AND turn_ends > {database.Now}", _ => true)
        )
            is not [];

    /// <summary>With its present budgets, and the tables that were added.</summary>
    public Problem ProblemOf(StoredRun study) =>
        ProblemDecoder.Decode(store.ProblemOf(study)) with
        {
            Added = [.. AddedTo(study).Select(table => Tables.Decode(table)!)],
        };

    public IEnumerable<V1.Table> AddedTo(StoredRun study) =>
        Enumerable.Range(1, (int)store.SummaryOf(study).LastPage).Select(number => store.PageOf(study, number).Added);

    /// <summary>The rows of the trials that were told after their release; null if there are none.</summary>
    public Table? SurplusOf(StoredRun study) =>
        Trials(study, $"place = {StoredTrial.Released} AND is_told ORDER BY id") is [_, ..] trials
            ? Table.Of(trials.Select(trial => trial.Row))
            : null;

    /// <summary>The trials that were written after an epoch, as they all stood at one moment.</summary>
    public List<StoredTrial> Since(StoredRun study, long epoch) =>
        [.. Trials(study, $"epoch > {epoch}").OrderBy(trial => (trial.Place, trial.Id))];

    public List<V1.Trial> Pending(StoredRun study) =>
        database.Read(sql =>
        {
            var (trials, now) = (Trials(sql, study, $"place = {StoredTrial.UnderWay}"), NowIn(sql));
            return trials.OrderBy(trial => trial.Id).Select(trial => trial.At(now)).ToList();
        });

    /// <summary>Those that its summary counts, in order. They are read a few at a time.</summary>
    public IEnumerable<StoredTrial> Evaluated(StoredRun study)
    {
        var summary = store.SummaryOf(study);
        var step = Wire.PointsPerChunk(summary.Width + Capacity.Outputs);
        for (var first = 1L; first <= summary.Evaluations; first += step)
        {
            var last = Math.Min(summary.Evaluations, first + step - 1);
            var trials = Trials(study, $"place BETWEEN {first} AND {last} ORDER BY place");
            foreach (var trial in trials.Count > last - first ? trials : throw Gone(study))
            {
                yield return trial;
            }
        }
    }

    /// <summary>For trials that should be there and are not.</summary>
    public Refusal Gone(StoredRun study) =>
        Find(study.Name)?.Identity == study.Identity ? store.Damaged(study, "a trial") : Missing(study.Name);

    private static Refusal Missing(RunName name) =>
        new(V1.ErrorReason.RunNotFound, $"The store has no study {name}. To create one, give its problem.");

    private long NowIn(Sql sql) => sql.Query($"SELECT {database.Now}", row => row.GetInt64(0))[0];

    private StoredRun? Find(Sql sql, RunName name, FormattableString query)
    {
        if (database.HasStudies(sql) && sql.Query(query, row => StoredRun.Of(row, isStudy: true)) is [var study])
        {
            return study with { Summary = store.SummaryOf(study) };
        }

        return sql.Query($"SELECT 1 FROM rmpss_runs WHERE name = {name.Key}", _ => true) is []
            ? null
            : throw Refusal.OfOtherKind(name, isStudy: false);
    }

    private List<StoredTrial> Trials(StoredRun study, FormattableString condition) =>
        database.Read(sql => Trials(sql, study, condition));

    private List<StoredTrial> Trials(Sql sql, StoredRun study, FormattableString condition) =>
        sql.Query(
            $"""
            SELECT entry, epoch, place, is_told, request, offers, offered, expires FROM rmpss_trials
            WHERE study = {study.Id} AND {condition}
            """,
            row => new StoredTrial(Seal.Open(Entry.Parser, row[0] as byte[]) ?? throw store.Damaged(study, "a trial"))
            {
                Epoch = row.GetInt64(1),
                Place = row.GetInt64(2),
                IsTold = row.GetBoolean(3),
                Request = row.GetString(4),
                Offers = row.GetInt64(5),
                Offered = row.GetInt64(6),
                Expires = row.GetInt64(7),
            }
        );
}
