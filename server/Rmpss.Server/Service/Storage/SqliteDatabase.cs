using System.Data.Common;
using System.Runtime.InteropServices;
using Microsoft.Data.Sqlite;

namespace Rmpss.Server.Service.Storage;

/// <summary>A journal in one file, which the processes of one machine may share.</summary>
internal sealed class SqliteDatabase : Database
{
    /// <summary>Checking a larger file whole would delay the start. Its checksums find damage as it is read.</summary>
    private const long LargestToCheck = 256 << 20;

    private const int SmallestPage = 512;
    private const int SecondsToWait = 10;

    private readonly Lock connecting = new();
    private readonly string settings;

    public SqliteDatabase(string path)
    {
        Name = Path.GetFullPath(path);
        settings = new SqliteConnectionStringBuilder
        {
            DataSource = Name,
            ForeignKeys = true,
            DefaultTimeout = SecondsToWait,
        }.ToString();
    }

    public override string Name { get; }

    public override FormattableString Now => $"CAST(1000 * unixepoch('subsec') AS BIGINT)";

    protected override (string Key, string Bytes) Types => ("INTEGER PRIMARY KEY AUTOINCREMENT", "BLOB");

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
            var connection = File.Exists(Name) ? Connect(settings) : null;
            if (connection is not null && !HasMoved(connection))
            {
                return connection;
            }

            connection?.Dispose();
            Dispose();
            Prepare();
            return Connect(settings);
        }
    }

    protected override void Prepare()
    {
        var file = Directory.Exists(Name) ? throw Unusable("is a folder, not a file") : new FileInfo(Name);
        if (file is { Exists: true, Length: > 0 } && HasJournal(file))
        {
            return;
        }

        CreatePrivately(file);
        Read(sql => sql.Execute($"PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = WAL"));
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

    private static SqliteConnection Connect(string settings)
    {
        var connection = new SqliteConnection(settings);
        connection.Open();

        // Left to itself, the library sleeps 150 ms whenever another process is writing.
        SQLitePCL.raw.sqlite3_busy_timeout(connection.Handle, 1000 * SecondsToWait);

        // On macOS a plain fsync leaves a commit in the drive's cache. Elsewhere this does nothing.
        SQLitePCL.raw.sqlite3_exec(connection.Handle, "PRAGMA fullfsync = ON");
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

    /// <summary>Looks through a read-only connection, since closing any other may write to the file.</summary>
    private bool HasJournal(FileInfo file)
    {
        // SQLite would take a file of one byte for an empty database, and overwrite it.
        if (file.Length < SmallestPage)
        {
            throw Damaged("it is too short to be a database");
        }

        using var connection = Connect($"{settings};Mode=ReadOnly;Pooling=False");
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
        return
            file.Length <= LargestToCheck
            && sql.Query($"PRAGMA quick_check(1)", row => row.GetString(0)) is [not "ok" and var fault, ..]
            ? throw Damaged(fault.Split('\n')[^1])
            : true;
    }
}
