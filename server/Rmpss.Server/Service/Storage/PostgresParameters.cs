using Npgsql;

namespace Rmpss.Server.Service.Storage;

/// <summary>What libpq's parameters mean in Npgsql's settings. Npgsql's own keywords work too.</summary>
internal static class PostgresParameters
{
    /// <summary>Npgsql takes no interval between TCP's keep-alive probes without a time before the first.</summary>
    private const int UsualIdleSeconds = 7200;

    /// <summary>Those that Npgsql has under another name. It knows the rest, such as sslmode, by libpq's.</summary>
    private static readonly Dictionary<string, string> Keywords = new()
    {
        ["application_name"] = "Application Name",
        ["channel_binding"] = "Channel Binding",
        ["connect_timeout"] = "Timeout",
        ["dbname"] = "Database",
        ["gssencmode"] = "GSS Encryption Mode",
        ["keepalives_idle"] = "TCP Keepalive Time",
        ["keepalives_interval"] = "TCP Keepalive Interval",
        ["krbsrvname"] = "Kerberos Service Name",
        ["require_auth"] = "Require Auth",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["sslnegotiation"] = "SSL Negotiation",
        ["sslpassword"] = "SSL Password",
        ["sslrootcert"] = "Root Certificate",
        ["target_session_attrs"] = "Target Session Attributes",
        ["user"] = "Username",
    };

    /// <summary>Those of require_auth, as Npgsql spells them.</summary>
    private static readonly string[] Methods = ["Password", "MD5", "GSS", "SSPI", "ScramSHA256", "None"];

    /// <summary>Tuning that Npgsql lacks or that a journal must not take, and hints that hosts add for other drivers.</summary>
    private static readonly string[] Ignored =
    [
        "client_encoding",
        "fallback_application_name",
        "gssdelegation",
        "gsslib",
        "keepalives_count",
        "max_protocol_version",
        "min_protocol_version",
        "pgbouncer",
        "sslcompression",
        "sslsni",
        "supa",
        "tcp_user_timeout",
    ];

    /// <summary>To ignore one of these would be to check less, or to connect elsewhere, than the user asked.</summary>
    private static readonly string[] Unsupported =
    [
        "hostaddr",
        "replication",
        "requirepeer",
        "service",
        "ssl_max_protocol_version",
        "ssl_min_protocol_version",
        "sslcertmode",
        "sslcrl",
        "sslcrldir",
    ];

    /// <exception cref="Refusal">One is unknown, or cannot be honoured.</exception>
    public static void Apply(IReadOnlyDictionary<string, string> query, NpgsqlConnectionStringBuilder settings)
    {
        foreach (var (key, value) in query.ExceptBy(Ignored, entry => entry.Key))
        {
            Set(settings, key, value);
        }

        Verify(settings, hasMode: query.ContainsKey("sslmode"));
        if (settings is { TcpKeepAliveInterval: > 0, TcpKeepAliveTime: 0 })
        {
            settings.TcpKeepAliveTime = UsualIdleSeconds;
        }

        if (settings is { TargetSessionAttributes: not (null or "any"), Host: { } host } && !host.Contains(','))
        {
            // Npgsql checks a host's role only if it has a list to choose from.
            settings.Host = $"{host},{host}";
        }
    }

    public static Refusal Malformed(string message) => new(V1.ErrorReason.StoreUnusable, message);

    public static Refusal Unknown(string key) =>
        Malformed($"The store's URL has an unknown setting, or a bad value for one: '{key}'.");

    private static void Verify(NpgsqlConnectionStringBuilder settings, bool hasMode)
    {
        if (Environment.GetEnvironmentVariable("PGSSLROOTCERT") == "system" && settings.RootCertificate == "system")
        {
            throw Malformed(
                "The driver would take PGSSLROOTCERT=system for a file. Unset it, and put sslrootcert=system in the store's URL."
            );
        }

        if (settings.RootCertificate == "system")
        {
            // Anyone can get a certificate from a public authority, so only the host's name makes it worth anything.
            (settings.RootCertificate, settings.SslMode) =
                !hasMode || settings.SslMode == SslMode.VerifyFull
                    ? ((string?)null, SslMode.VerifyFull)
                    : throw Malformed("The store's URL has sslrootcert=system, which needs sslmode=verify-full.");
        }
        else if (settings.SslMode == SslMode.Require && File.Exists(settings.RootCertificate))
        {
            settings.SslMode = SslMode.VerifyCA;
        }
    }

    private static void Set(NpgsqlConnectionStringBuilder settings, string key, string value)
    {
        if (Unsupported.Contains(key))
        {
            throw Malformed($"The store's URL has '{key}', which this server's PostgreSQL driver cannot honour.");
        }

        try
        {
            var (keyword, meaning) = (key, value) switch
            {
                ("sslmode", _) => (key, value.Replace("-", "")),
                ("ssl", "true") or ("requiressl", "1") => ("SSL Mode", "Require"),
                ("keepalives", _) => ("TCP Keepalive", $"{value != "0"}"),
                ("load_balance_hosts", "random" or "disable") => ("Load Balance Hosts", $"{value == "random"}"),
                ("require_auth", _) => (Keywords[key], Methods.Aggregate(value.Replace("-", ""), Respelt)),
                _ => (Keywords.GetValueOrDefault(key, key), value),
            };
            settings[keyword] = meaning;
        }
        catch (ArgumentException)
        {
            throw Unknown(key);
        }
    }

    private static string Respelt(string text, string word) =>
        text.Replace(word, word, StringComparison.OrdinalIgnoreCase);
}
