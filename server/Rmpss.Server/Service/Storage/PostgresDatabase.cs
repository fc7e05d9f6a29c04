using System.Data.Common;
using System.Security.Authentication;
using System.Security.Cryptography;
using Npgsql;

namespace Rmpss.Server.Service.Storage;

/// <summary>A journal that replicas share.</summary>
internal sealed class PostgresDatabase : Database
{
    private readonly NpgsqlDataSource source;
    private readonly string? authorities;

    public PostgresDatabase(string location)
    {
        var builder = new NpgsqlSlimDataSourceBuilder().EnableTransportSecurity();
        var settings = builder.ConnectionStringBuilder;
        (settings.ApplicationName, settings.MaxPoolSize) = ("rmpss", 10);
        (settings.Timeout, settings.CommandTimeout) = (5, 20);
        settings.GssEncryptionMode = GssEncryptionMode.Disable;

        // Nothing here outlasts a transaction, and behind PgBouncer a reset would land in the middle of the next.
        settings.NoResetOnClose = true;
        Name = PostgresUrl.Apply(location, settings);
        authorities = settings.RootCertificate;
        try
        {
            source = builder.Build();
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException or FormatException)
        {
            throw PostgresParameters.Malformed($"The store's URL cannot be used: {error.Message}");
        }
    }

    public override string Name { get; }

    public override FormattableString Now => $"CAST(1000 * extract(epoch FROM clock_timestamp()) AS BIGINT)";

    protected override (string Key, string Bytes) Types => ("BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY", "BYTEA");

    public override void Dispose() => source.Dispose();

    protected override DbConnection Connect()
    {
        try
        {
            return source.OpenConnection();
        }
        catch (NpgsqlException error) when (error.InnerException is AuthenticationException && authorities is not null)
        {
            // With a private authority, the cause says only that a callback rejected the certificate.
            throw new NpgsqlException(
                $"Its certificate must be in date, come from an authority in {authorities}, and with verify-full name this host",
                error
            );
        }
        catch (Exception error) when (error is ArgumentException or CryptographicException or NotSupportedException)
        {
            // Npgsql passes on as they are the faults of a certificate's or a key's file.
            throw new NpgsqlException("Failed to connect", error);
        }
    }

    protected override void Prepare() =>
        Write(sql =>
        {
            LockSchema(sql);
            if (!HasTable(sql, "rmpss_format"))
            {
                CreateTables(sql);
            }

            CheckFormat(sql);
        });

    /// <summary>The number is arbitrary.</summary>
    protected override void LockSchema(Sql sql) => sql.Execute($"SELECT pg_advisory_xact_lock(491495027571)");

    /// <summary>Unlike to_regclass, whose cache may be stale, this sees a table that was made while it waited for the lock.</summary>
    protected override bool HasTable(Sql sql, string name) =>
        sql.Query(
            $"""
            SELECT 1 FROM pg_catalog.pg_tables
            WHERE tablename = CAST({name} AS name) AND schemaname = ANY (current_schemas(FALSE))
            """,
            _ => true
        )
            is not [];

    /// <summary>A replica that froze in a transaction must not keep its runs' rows locked.</summary>
    protected override void BeginWriting(Sql sql) =>
        sql.Execute($"SET LOCAL idle_in_transaction_session_timeout = '10s'");

    protected override bool IsDamage(Exception error) =>
        (error as PostgresException)?.SqlState
            is PostgresErrorCodes.UndefinedTable
                or PostgresErrorCodes.UndefinedColumn
                or PostgresErrorCodes.DataCorrupted
                or PostgresErrorCodes.IndexCorrupted;
}
