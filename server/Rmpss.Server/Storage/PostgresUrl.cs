using System.Text.RegularExpressions;
using System.Web;
using Npgsql;

namespace Rmpss.Server.Storage;

/// <summary>A URL as libpq reads it, which is what hosted databases hand out. Npgsql's own keywords work too.</summary>
internal static partial class PostgresUrl
{
    private const string Form = "postgres://USER:PASSWORD@HOST:PORT/DATABASE";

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

    /// <summary>Changes the settings that the URL gives. Returns a name for it, which holds no password.</summary>
    /// <exception cref="Refusal">The URL is malformed.</exception>
    public static string Apply(string location, NpgsqlConnectionStringBuilder settings)
    {
        var url = Shape().Match(location.Trim());
        var query = HttpUtility.ParseQueryString(url.Groups["query"].Value);
        if (!url.Success || Part("hosts") is null && query["host"] is null)
        {
            throw Malformed($"A store is a file's path, or {Form} with special characters percent-encoded.");
        }

        (settings.Host, settings.Database) = (Part("hosts"), Part("database"));
        (settings.Username, settings.Password) = (Part("user"), Part("password"));
        foreach (var key in query.AllKeys.Except(Ignored))
        {
            Set(settings, key ?? "", query.GetValues(key)![^1]);
        }

        if (settings.RootCertificate == "system")
        {
            // Anyone can get a certificate from a public authority, so only the host's name makes it worth anything.
            (settings.RootCertificate, settings.SslMode) =
                query["sslmode"] is null || settings.SslMode == SslMode.VerifyFull
                    ? ((string?)null, SslMode.VerifyFull)
                    : throw Malformed("The store's URL has sslrootcert=system, which needs sslmode=verify-full.");
        }

        if (settings is { TargetSessionAttributes: not (null or "any"), Host: { } host } && !host.Contains(','))
        {
            // Npgsql checks a host's role only if it has a list to choose from.
            settings.Host = $"{host},{host}";
        }

        return $"{url.Groups["scheme"]}://{url.Groups["hosts"]}/{url.Groups["database"]}";

        string? Part(string name) => url.Groups[name].Value is [_, ..] text ? Uri.UnescapeDataString(text) : null;
    }

    public static Refusal Malformed(string message) => new(V1.ErrorReason.StoreUnusable, message);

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
            throw Malformed($"The store's URL has an unknown setting, or a bad value for one: '{key}'.");
        }
    }

    private static string Respelt(string text, string word) =>
        text.Replace(word, word, StringComparison.OrdinalIgnoreCase);

    /// <summary>Not <see cref="Uri"/>, which takes neither several hosts nor a socket's folder.</summary>
    [GeneratedRegex(
        """
            ^(?<scheme>postgres(ql)?)://
            ((?<user>[^:@/?\#]*)(:(?<password>[^@/?\#]*))?@)?
            (?<hosts>(((?>[\w.%-]+)|\[[\w:.%]+\])(:\d{1,5})?(,|(?=[/?]|$)))*)
            (/(?<database>[^@?\#]*))?
            (\?(?<query>[^\#]*))?$
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase
    )]
    private static partial Regex Shape();
}
