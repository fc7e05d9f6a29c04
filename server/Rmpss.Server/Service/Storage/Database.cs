using System.Data.Common;
using System.Runtime.CompilerServices;

namespace Rmpss.Server.Service.Storage;

/// <summary>What SQLite and PostgreSQL have in common: the tables, their format, and how failures are told.</summary>
internal abstract class Database : IDisposable
{
    private const int Format = 1;

    /// <summary>When many clients change replicas at once, one may let go of runs in another order than the other takes them.</summary>
    private const int RetriesAfterDeadlock = 3;

    private const string Deadlock = "40P01";

    /// <summary>For messages, so it holds no password.</summary>
    public abstract string Name { get; }

    /// <summary>An expression for the database's own clock, in milliseconds since 1970. Replicas' clocks may differ.</summary>
    public abstract FormattableString Now { get; }

    /// <summary>The column types for a key that is never used twice, and for bytes.</summary>
    protected abstract (string Key, string Bytes) Types { get; }

    private string RunColumns =>
        $"""
            id {Types.Key},
            name TEXT NOT NULL UNIQUE,
            is_named BOOLEAN NOT NULL,
            created BIGINT NOT NULL,
            updated BIGINT NOT NULL,
            owner TEXT NOT NULL,
            epoch BIGINT NOT NULL,
            is_held BOOLEAN NOT NULL,
            status BIGINT NOT NULL,
            summary {Types.Bytes} NOT NULL
            """;

    /// <summary>A connection string is taken for a bad URL, lest it become a file with a password in its name.</summary>
    public static bool IsUrl(string location) =>
        ((string[])["://", "postgres:", "postgresql:", "host=", "password="]).Any(sign =>
            location.Contains(sign, StringComparison.OrdinalIgnoreCase)
        );

    /// <summary>Creates the tables in an empty database, and changes no other.</summary>
    /// <param name="location">A file or a URL.</param>
    /// <param name="onlyToRead">Whether one that cannot be written will do.</param>
    /// <exception cref="Refusal">It cannot be reached, or is not a journal that this build can use.</exception>
    public static Database Open(string location, bool onlyToRead = false)
    {
        Database database = IsUrl(location) ? new PostgresDatabase(location) : new SqliteDatabase(location, onlyToRead);
        try
        {
            database.Guarded(database.Prepare);
            return database;
        }
        catch
        {
            database.Dispose();
            throw;
        }
    }

    public T Read<T>(Func<Sql, T> query)
    {
        T result = default!;
        Guarded(() =>
        {
            using var connection = Connect();
            result = query(new(connection));
        });
        return result;
    }

    /// <summary>One transaction, which is on disk when this returns. It may be undone and made again on the way.</summary>
    public void Write(Action<Sql> change) => Guarded(() => Commit(change, RetriesAfterDeadlock));

    public Refusal Damaged(string cause) => Unusable($"is damaged ({cause})");

    public bool HasStudies(Sql sql) => HasTable(sql, "rmpss_studies");

    /// <summary>
    /// Studies have tables of their own, which come with the first study. So a build that knows only runs neither sees nor
    /// claims one, and the format stays.
    /// </summary>
    public void CreateStudyTables(Sql sql)
    {
        LockSchema(sql);
        if (HasStudies(sql))
        {
            return;
        }

        sql.Execute(
            FormattableStringFactory.Create(
                $"""
                CREATE TABLE rmpss_studies ({RunColumns}, turn_ends BIGINT NOT NULL);
                CREATE TABLE rmpss_study_pages (
                    run BIGINT NOT NULL REFERENCES rmpss_studies (id) ON DELETE CASCADE,
                    number BIGINT NOT NULL,
                    request TEXT NOT NULL,
                    page {Types.Bytes} NOT NULL,
                    PRIMARY KEY (run, number),
                    UNIQUE (run, request));
                CREATE TABLE rmpss_trials (
                    study BIGINT NOT NULL REFERENCES rmpss_studies (id) ON DELETE CASCADE,
                    id BIGINT NOT NULL,
                    epoch BIGINT NOT NULL,
                    place BIGINT NOT NULL,
                    is_told BOOLEAN NOT NULL,
                    request TEXT NOT NULL,
                    offers BIGINT NOT NULL,
                    offered BIGINT NOT NULL,
                    expires BIGINT NOT NULL,
                    entry {Types.Bytes} NOT NULL,
                    PRIMARY KEY (study, id));
                CREATE INDEX rmpss_trials_by_epoch ON rmpss_trials (study, epoch);
                CREATE INDEX rmpss_trials_by_place ON rmpss_trials (study, place);
                CREATE INDEX rmpss_trials_by_request ON rmpss_trials (study, request);
                """
            )
        );
    }

    public abstract void Dispose();

    protected abstract DbConnection Connect();

    /// <summary>Checks the database, and creates the tables if it has none.</summary>
    protected abstract void Prepare();

    protected virtual void BeginWriting(Sql sql) { }

    /// <summary>Until the transaction ends, no other creates tables.</summary>
    protected virtual void LockSchema(Sql sql) { }

    protected abstract bool HasTable(Sql sql, string name);

    protected abstract bool IsDamage(Exception error);

    protected Refusal Unusable(string why) =>
        new(V1.ErrorReason.StoreUnusable, $"The store {Name} {why}. It was left as it is.");

    protected void CreateTables(Sql sql) =>
        sql.Execute(
            FormattableStringFactory.Create(
                $"""
                CREATE TABLE rmpss_format (version BIGINT NOT NULL);
                INSERT INTO rmpss_format VALUES ({Format});
                CREATE TABLE rmpss_runs ({RunColumns});
                CREATE TABLE rmpss_pages (
                    run BIGINT NOT NULL REFERENCES rmpss_runs (id) ON DELETE CASCADE,
                    number BIGINT NOT NULL,
                    page {Types.Bytes} NOT NULL,
                    PRIMARY KEY (run, number));
                """
            )
        );

    protected void CheckFormat(Sql sql)
    {
        switch (sql.Query($"SELECT version FROM rmpss_format", row => row.GetInt64(0)))
        {
            case [Format]:
                sql.Execute($"SELECT summary, page FROM rmpss_runs, rmpss_pages WHERE FALSE");
                return;
            case [> Format and var newer]:
                throw Unusable($"has format {newer}, which is newer than this build's {Format}. Upgrade rmpss");
            default:
                throw Damaged("it does not say which format it has");
        }
    }

    private void Commit(Action<Sql> change, int retries)
    {
        try
        {
            using var connection = Connect();
            using var transaction = connection.BeginTransaction();
            var sql = new Sql(connection, transaction);
            BeginWriting(sql);
            change(sql);
            transaction.Commit();
        }
        catch (DbException error) when (error.SqlState == Deadlock && retries > 0)
        {
            Commit(change, retries - 1);
        }
    }

    private void Guarded(Action work)
    {
        try
        {
            work();
        }
        catch (Exception error) when (error is InvalidDataException || IsDamage(error))
        {
            throw Damaged(error.Message.TrimEnd('.'));
        }
        catch (Exception error)
            when (error
                    is DbException
                        or IOException
                        or UnauthorizedAccessException
                        or TimeoutException
                        or System.Net.Sockets.SocketException
            )
        {
            throw new Refusal(
                V1.ErrorReason.StoreUnavailable,
                $"The store {Name} cannot be used: {string.Join(": ", CausesOf(error).Distinct())}."
            );
        }
    }

    /// <summary>The outermost may say no more than that a handshake failed.</summary>
    private static IEnumerable<string> CausesOf(Exception? error) =>
        error switch
        {
            null => [],
            AggregateException several => several.InnerExceptions.SelectMany(CausesOf),
            _ => [error.Message.TrimEnd('.'), .. CausesOf(error.InnerException)],
        };
}
