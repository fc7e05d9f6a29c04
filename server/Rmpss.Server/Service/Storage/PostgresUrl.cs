using System.Net;
using System.Text.RegularExpressions;
using Npgsql;

namespace Rmpss.Server.Service.Storage;

/// <summary>A URL as libpq reads it, which is what hosted databases hand out.</summary>
internal static partial class PostgresUrl
{
    private const string Form = "postgres://USER:PASSWORD@HOST:PORT/DATABASE";

    /// <summary>Demands for safety that Npgsql would not find in the environment, or not act on as libpq does.</summary>
    private static readonly (string Key, string Variable)[] Defaults =
    [
        ("sslmode", "PGSSLMODE"),
        ("sslrootcert", "PGSSLROOTCERT"),
        ("channel_binding", "PGCHANNELBINDING"),
    ];

    /// <summary>Changes the settings that the URL gives. Returns a name for it, which holds no password.</summary>
    /// <exception cref="Refusal">The URL is malformed.</exception>
    public static string Apply(string location, NpgsqlConnectionStringBuilder settings)
    {
        var url = Shape().Match(location.Trim());
        var query = QueryOf(url.Groups["query"].Value);
        if (!url.Success || Part("hosts") is null && !query.ContainsKey("host"))
        {
            throw PostgresParameters.Malformed(
                $"A store is a file's path, or {Form} with special characters percent-encoded."
            );
        }

        Locate(settings, Part("hosts"), query);
        (settings.Database, settings.Username, settings.Password) = (Part("database"), Part("user"), Part("password"));
        PostgresParameters.Apply(query, settings);
        return $"{url.Groups["scheme"]}://{url.Groups["hosts"]}/{url.Groups["database"]}";

        string? Part(string name) => url.Groups[name].Value is [_, ..] text ? Uri.UnescapeDataString(text) : null;
    }

    /// <summary>The parameters that have a value, after those from the environment.</summary>
    private static OrderedDictionary<string, string> QueryOf(string text)
    {
        var given =
            from parameter in text.Split('&', StringSplitOptions.RemoveEmptyEntries)
            let parts = parameter.Split('=', 2)
            let key = parts.Length == 2 ? WebUtility.UrlDecode(parts[0]) : throw PostgresParameters.Unknown("")
            // To libpq a plus is itself, as in a password. Programs that write forms make one of a space.
            let hasSpaces = key is "options" or "application_name" || key.Contains(' ')
            select (key, hasSpaces ? WebUtility.UrlDecode(parts[1]) : Uri.UnescapeDataString(parts[1]));
        var inherited = Defaults.Select(entry => (entry.Key, Environment.GetEnvironmentVariable(entry.Variable) ?? ""));
        OrderedDictionary<string, string> query = [];
        foreach (var (key, value) in inherited.Concat(given).Where(entry => entry.Item2 != ""))
        {
            query.Remove(key);
            query.Add(key, value);
        }

        return query;
    }

    /// <summary>Hosts and ports may each come before the query or in it, with one port for all hosts or one for each.</summary>
    private static void Locate(
        NpgsqlConnectionStringBuilder settings,
        string? before,
        OrderedDictionary<string, string> query
    )
    {
        var stated = (before ?? "").Split(',').Select(place => HostAndPort().Match(place).Groups).ToList();
        var (hosts, ports) = (Array.ConvertAll(Listed("host"), host => host.Trim('[', ']')), Listed("port"));
        if (ports is [[_, ..] port])
        {
            // A socket's folder takes its port in no other way.
            query["port"] = port;
        }
        else if (ports.Length > 1)
        {
            hosts =
                hosts.Length == ports.Length
                    ? [.. hosts.Zip(ports, Joined)]
                    : throw PostgresParameters.Malformed(
                        "The store's URL needs one port for all its hosts, or one for each."
                    );
        }

        settings.Host = string.Join(',', hosts);

        static string Joined(string host, string port) =>
            port == "" ? host
            : host.Contains(':') ? $"[{host}]:{port}"
            : $"{host}:{port}";

        string[] Listed(string key) =>
            query.Remove(key, out var list) ? list.Split(',') : [.. stated.Select(place => place[key].Value)];
    }

    /// <summary>Not <see cref="Uri"/>, which takes neither several hosts nor a socket's folder.</summary>
    [GeneratedRegex(
        """
            ^(?<scheme>postgres(ql)?)://
            ((?<user>[^:@/?\#]*)(:(?<password>[^@/?\#]*))?@)?
            (?<hosts>(((?>[\w.%-]+)|\[[\w:.%]+\]|(?=:))(:\d{1,5})?(,|(?=[/?]|$)))*)
            (/(?<database>[^@?\#]*))?
            (\?(?<query>[^\#]*))?$
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase
    )]
    private static partial Regex Shape();

    [GeneratedRegex(@"^(?<host>.*?)(:(?<port>\d+))?$")]
    private static partial Regex HostAndPort();
}
