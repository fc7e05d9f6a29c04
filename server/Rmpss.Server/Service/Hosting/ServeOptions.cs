using System.CommandLine;
using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Hosting;

/// <summary>The flags of <c>rmpss serve</c>.</summary>
internal sealed class ServeOptions
{
    private readonly Option<string> listen = new("--listen")
    {
        Description = "The address to listen on. Port 0 picks a free one.",
        HelpName = "HOST:PORT",
        DefaultValueFactory = _ => "127.0.0.1:50051",
    };
    private readonly Option<string> http = new("--http")
    {
        Description = "The address of the status page, /metrics and /healthz. Off by default.",
        HelpName = "HOST:PORT",
    };
    private readonly Option<string> store = new("--store")
    {
        Description =
            "The journal: a SQLite file, a postgres:// URL, or 'none'. By default RMPSS_STORE, else rmpss/runs.db in the user's folder for data.",
        HelpName = "FILE_OR_URL",
    };
    private readonly Option<string> certificate = new("--tls-cert")
    {
        Description = "Serve TLS with this PEM certificate, and any intermediates after it.",
        HelpName = "FILE",
    };
    private readonly Option<string> key = new("--tls-key")
    {
        Description = "The certificate's PEM key, unless it is in the same file.",
        HelpName = "FILE",
    };
    private readonly Option<string> tokens = new("--tokens")
    {
        Description = "Lines of NAME:TOKEN, read again when they change. Each name sees only its own runs.",
        HelpName = "FILE",
    };
    private readonly Option<bool> anonymous = new("--allow-anonymous")
    {
        Description = "Listen beyond loopback without RMPSS_TOKEN, so that anyone can start, read and delete runs.",
    };
    private readonly Option<bool> embedded = new("--embedded")
    {
        Description =
            "Serve the parent process alone: listen at a private address, and exit when standard input closes.",
    };
    private readonly Option<double?> maxRuns = Number("--max-runs", "The most runs at once.", 1000, least: 1);
    private readonly Option<double?> maxRunsPerName = Number(
        "--max-runs-per-name",
        "The most runs at once for each name in --tokens.",
        100,
        least: 1
    );
    private readonly Option<double?> maxMegabytes = Number(
        "--max-run-megabytes",
        "Refuse a run that could take more memory than this.",
        4096,
        least: 1
    );
    private readonly Option<double?> maxTotalMegabytes = Number(
        "--max-total-megabytes",
        "The memory that all runs share. By default about half of the machine's or the container's.",
        null,
        least: 1
    );
    private readonly Option<double?> maxMegabytesPerName = Number(
        "--max-megabytes-per-name",
        "The most of that memory for each name in --tokens. By default half.",
        null,
        least: 1
    );
    private readonly Option<double?> maxGigabytes = Number(
        "--max-stored-gigabytes",
        "End a call whose run takes more of the journal than this.",
        10,
        least: 1e-6
    );
    private readonly Option<double?> firstMessage = Number(
        "--first-message-seconds",
        "How long a call may take to send its problem.",
        10,
        least: 0.1
    );
    private readonly Option<double?> keepAlive = Number(
        "--keep-alive-seconds",
        "How often a silent run says something. Keep it under half of a proxy's idle time-out.",
        2,
        least: 0.001
    );
    private readonly Option<double?> keepUnnamed = Number(
        "--keep-unnamed-days",
        "Remove a run that has no run_id once it has been idle this long.",
        7,
        least: 0
    );
    private readonly Option<double?> keepNamed = Number(
        "--keep-named-days",
        "The same for a run that has one. By default it is kept until it is deleted.",
        null,
        least: 0
    );

    public IEnumerable<Option> All =>
        [
            listen,
            http,
            store,
            certificate,
            key,
            tokens,
            anonymous,
            embedded,
            maxRuns,
            maxRunsPerName,
            maxMegabytes,
            maxTotalMegabytes,
            maxMegabytesPerName,
            maxGigabytes,
            firstMessage,
            keepAlive,
            keepUnnamed,
            keepNamed,
        ];

    /// <summary>
    /// The heap may take all of a machine, or three quarters of a container. What runs do not get of it is for
    /// garbage, and for the steps under way.
    /// </summary>
    private static double MegabytesForRuns => Math.Floor(0.6 * (GC.GetGCMemoryInfo().TotalAvailableMemoryBytes >> 20));

    public bool IsEmbedded(ParseResult given) => given.GetValue(embedded);

    public string Listen(ParseResult given) => given.GetRequiredValue(listen);

    public string? Http(ParseResult given) => given.GetValue(http);

    public string Store(ParseResult given) => StoreSource.LocationOf(given.GetValue(store));

    /// <param name="given">The command line.</param>
    /// <param name="privateSocket">Where an embedded server listens.</param>
    /// <param name="privateToken">What guards that, if anything must.</param>
    public ServerSettings Read(ParseResult given, EndPoint? privateSocket, string? privateToken = null)
    {
        var isEmbedded = privateSocket is not null;
        if (isEmbedded && new[] { listen, certificate, http }.Any(flag => given.GetResult(flag) is { Implicit: false }))
        {
            throw new UsageException(
                "--embedded chooses its own address, so it takes no --listen, --http or --tls-cert."
            );
        }

        if (isEmbedded && given.GetValue(tokens) is not null)
        {
            throw new UsageException("--embedded serves its parent alone, so it takes no --tokens.");
        }

        var token = isEmbedded ? privateToken : Token.FromEnvironment();
        var isOpen = token is not null || given.GetValue(tokens) is not null || given.GetValue(anonymous);
        return new()
        {
            Listen = privateSocket ?? ListenAddress.Parse(Listen(given), isOpen),
            Http = Http(given) is { } page ? ListenAddress.Parse(page, isOpen) : null,
            Certificate = Load(given.GetValue(certificate), given.GetValue(key)),
            Token = token,
            TokensFile = given.GetValue(tokens),
            AllowsAnonymous = given.GetValue(anonymous),
            IsEmbedded = isEmbedded,
            MaxRuns = (int)given.GetValue(maxRuns)!,
            MaxRunsPerName = (int)given.GetValue(maxRunsPerName)!,
            MaxRunMegabytes = (int)given.GetValue(maxMegabytes)!,
            MaxTotalMegabytes =
                given.GetValue(maxTotalMegabytes) ?? (isEmbedded ? double.PositiveInfinity : MegabytesForRuns),
            MaxMegabytesPerName = given.GetValue(maxMegabytesPerName),
            MaxStoredGigabytes = isEmbedded ? double.PositiveInfinity : given.GetValue(maxGigabytes)!.Value,
            FirstMessageTimeout = TimeSpan.FromSeconds(given.GetValue(firstMessage)!.Value),
            KeepAlive = isEmbedded ? null : TimeSpan.FromSeconds(given.GetValue(keepAlive)!.Value),
            KeepUnnamedDays = given.GetValue(keepUnnamed),
            KeepNamedDays = given.GetValue(keepNamed),
        };
    }

    private static Option<double?> Number(string name, string description, double? fallback, double least) =>
        new(name)
        {
            Description = description,
            HelpName = "N",
            DefaultValueFactory = fallback is null ? null : _ => fallback,
            CustomParser = argument =>
            {
                var text = argument.Tokens[0].Value;
                if (
                    !double.TryParse(text, NumberStyles.Float, null, out var number)
                    || !(number >= least && number <= 1e6)
                )
                {
                    argument.AddError($"{name} must be a number from {least} to 1000000, not '{text}'.");
                }

                return number;
            },
        };

    private static (X509Certificate2, X509Certificate2Collection)? Load(string? certificate, string? key)
    {
        if (certificate is null)
        {
            return key is null ? null : throw new UsageException("--tls-key needs --tls-cert.");
        }

        try
        {
            X509Certificate2Collection chain = [];
            chain.ImportFromPemFile(certificate);
            var own = X509Certificate2.CreateFromPemFile(certificate, key);

            // Windows serves TLS only with a key that it has imported.
            return (
                OperatingSystem.IsWindows()
                    ? X509CertificateLoader.LoadPkcs12(own.Export(X509ContentType.Pkcs12), null)
                    : own,
                chain
            );
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new UsageException(
                $"cannot use the certificate {certificate} with the key in {key ?? "that file"}: {error.Message}"
            );
        }
    }
}
