using System.Data.Common;
using System.Runtime.InteropServices;
using Microsoft.Data.Sqlite;

namespace Rmpss.Server.Service.Storage;

/// <summary>
/// A journal in one file, which processes may share. On a local disk it has a write-ahead log. The index of that log is
/// shared memory, which two machines cannot have, so on a network it has a rollback journal and relies on locks alone.
/// </summary>
internal sealed class SqliteDatabase : Database
{
    /// <summary>Checking a larger file whole would delay the start. Its checksums find damage as it is read.</summary>
    private const long LargestToCheck = 256 << 20,
        LargestToCheckOverNetwork = 16 << 20;

    private const int SmallestPage = 512;
    private const int SecondsToWait = 10;

    private readonly Lock connecting = new();
    private readonly string realPath,
        settings;
    private readonly Mount mount;
    private readonly bool isReadOnly;

    public SqliteDatabase(string path, bool onlyToRead)
    {
        Name = Path.GetFullPath(path);
        realPath = Mount.RealPath(Name);
        mount = Mount.Of(realPath);
        isReadOnly = onlyToRead && !(mount.SharesLocks && Mount.IsWritable(realPath));
        settings = new SqliteConnectionStringBuilder
        {
            DataSource = isReadOnly ? ReadOnlyUri() : Name,
            Mode = isReadOnly ? SqliteOpenMode.ReadOnly : SqliteOpenMode.ReadWriteCreate,
            ForeignKeys = true,
            DefaultTimeout = SecondsToWait,
        }.ToString();
    }

    public override string Name { get; }

    public override FormattableString Now => $"CAST(1000 * unixepoch('subsec') AS BIGINT)";

    protected override (string Key, string Bytes) Types => ("INTEGER PRIMARY KEY AUTOINCREMENT", "BLOB");

    /// <summary>A machine can go on believing that a file is absent, and would miss a new journal that a crash had left.</summary>
    private FormattableString JournalMode => mount.IsNetwork ? (FormattableString)$"PERSIST" : $"WAL";

    /// <summary>A log that was copied without its index. Only a connection that shares nothing can keep one in its own memory.</summary>
    private bool HasBareLog => File.Exists($"{realPath}-wal") && !File.Exists($"{realPath}-shm");

    public override void Dispose()
    {
        // Closing the last connection folds the write-ahead log into the file.
        using var connection = new SqliteConnection(settings);
        SqliteConnection.ClearPool(connection);
    }

    /// <summary>Removing the file is a way to start afresh, and a pooled connection would go on writing to it.</summary>
    protected override DbConnection Connect()
    {
        lock (connecting)
        {
            var connection = File.Exists(Name) ? ConnectFromPool() : null;
            if (connection is not null && !HasMoved(connection))
            {
                return connection;
            }

            connection?.Dispose();
            Dispose();
            Prepare();
            return ConnectFromPool();
        }
    }

    protected override void Prepare()
    {
        var file = Directory.Exists(Name) ? throw Unusable("is a folder, not a file") : new FileInfo(Name);
        if (!isReadOnly)
        {
            CheckSafeToWrite();
        }

        if (file is { Exists: true, Length: > 0 } && HasJournal(file))
        {
            return;
        }

        CreatePrivately(isReadOnly ? throw Unusable("is empty") : file);
        Read(sql => sql.Execute($"PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = {JournalMode}"));
        Write(sql =>
        {
            // Another process may have got here first.
            if (TablesOf(sql).Count == 0)
            {
                CreateTables(sql);
            }
        });
    }

    protected override bool HasTable(Sql sql, string name) => TablesOf(sql).Contains(name);

    /// <summary>A missing table or column, SQLITE_CORRUPT and SQLITE_NOTADB.</summary>
    protected override bool IsDamage(Exception error) => error is SqliteException { SqliteErrorCode: 1 or 11 or 26 };

    private static SqliteConnection Connect(string settings, bool isExclusive)
    {
        var connection = new SqliteConnection(settings);
        connection.Open();

        // Left to itself, the library sleeps 150 ms whenever another process is writing.
        SQLitePCL.raw.sqlite3_busy_timeout(connection.Handle, 1000 * SecondsToWait);

        // On macOS a plain fsync leaves a commit in the drive's cache. Elsewhere this does nothing.
        SQLitePCL.raw.sqlite3_exec(connection.Handle, "PRAGMA fullfsync = ON");
        if (isExclusive)
        {
            SQLitePCL.raw.sqlite3_exec(connection.Handle, "PRAGMA locking_mode = EXCLUSIVE");
        }

        return connection;
    }

    private static bool HasMoved(SqliteConnection connection)
    {
        const int HasMovedQuery = 20;
        return FileControl(connection.Handle!.DangerousGetHandle(), 0, HasMovedQuery, out var moved) == 0 && moved != 0;
    }

    [DllImport("e_sqlite3", EntryPoint = "sqlite3_file_control")]
    private static extern int FileControl(nint database, nint schema, int query, out int answer);

    private static List<string> TablesOf(Sql sql) =>
        sql.Query($"SELECT name FROM sqlite_master WHERE type = 'table'", row => row.GetString(0));

    /// <summary>Points and values may be confidential. SQLite gives its other files the mode of this one.</summary>
    private static void CreatePrivately(FileInfo file)
    {
        file.Directory?.Create();
        var options = new FileStreamOptions
        {
            Mode = FileMode.OpenOrCreate,
            Access = FileAccess.ReadWrite,
            Share = FileShare.ReadWrite,
        };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        if (!file.Exists)
        {
            File.Open(file.FullName, options).Dispose();
        }
    }

    private SqliteConnection ConnectFromPool()
    {
        var connection = Connect(settings, isExclusive: isReadOnly && HasBareLog);
        try
        {
            SetJournalMode(new(connection));
            return connection;
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    /// <summary>A file remembers that it has a write-ahead log, but each connection must be told any other mode.</summary>
    private void SetJournalMode(Sql sql)
    {
        if (mount.IsNetwork && !isReadOnly)
        {
            sql.Execute($"PRAGMA journal_mode = {JournalMode}");
        }
    }

    /// <summary>Left to itself, SQLite makes a log and its index even to read. With no log or journal, nobody is writing.</summary>
    private string ReadOnlyUri()
    {
        var way =
            HasBareLog ? $"vfs={(OperatingSystem.IsWindows() ? "win32" : "unix")}-none"
            : File.Exists($"{realPath}-wal") || File.Exists($"{realPath}-journal") ? "readonly_shm=1"
            : "immutable=1";
        return $"file:{Uri.EscapeDataString(realPath)}?{way}";
    }

    private void CheckSafeToWrite()
    {
        const string Remedy = "Name a file on a local disk, or a postgres:// URL, in RMPSS_STORE or with --store";
        if (!mount.SharesLocks)
        {
            throw Unusable(
                $"is on a network file system ({mount.Type}) whose locks may not reach other machines, so that two of them "
                    + $"could corrupt it. {Remedy}. To work from several machines, give them one `rmpss serve`"
            );
        }

        if (!Mount.IsWritable(realPath))
        {
            throw Unusable($"cannot be written, or its folder cannot. {Remedy}");
        }
    }

    /// <summary>
    /// Looks through a read-only connection where it can, since closing any other may write to the file. But a rollback
    /// journal may have to be played back first. And on a network, the log of a store from an earlier release is read
    /// under an exclusive lock, which needs no shared memory, and is then given up.
    /// </summary>
    private bool HasJournal(FileInfo file)
    {
        // SQLite would take a file of one byte for an empty database, and overwrite it.
        if (file.Length < SmallestPage)
        {
            throw Damaged("it is too short to be a database");
        }

        var mayWrite = !isReadOnly && (mount.IsNetwork || File.Exists($"{realPath}-journal"));
        using var connection = Connect(
            $"{settings};Pooling=False{(mayWrite ? "" : ";Mode=ReadOnly")}",
            isExclusive: isReadOnly ? HasBareLog : mount.IsNetwork
        );
        var sql = new Sql(connection);
        var tables = TablesOf(sql);
        if (tables.Count == 0)
        {
            return false;
        }

        if (!tables.Contains("rmpss_format"))
        {
            throw Unusable("is another program's database");
        }

        CheckFormat(sql);
        if (
            file.Length <= (mount.IsNetwork ? LargestToCheckOverNetwork : LargestToCheck)
            && sql.Query($"PRAGMA quick_check(1)", row => row.GetString(0)) is [not "ok" and var fault, ..]
        )
        {
            throw Damaged(fault.Split('\n')[^1]);
        }

        SetJournalMode(sql);
        return true;
    }
}
