namespace Rmpss.Server.Service.Hosting;

/// <summary>The holders of the tokens in <c>--tokens</c>, kept up to date with that file.</summary>
internal sealed class People : BackgroundService
{
    /// <summary>The file is polled, since no event tells of a change on a network disk or behind a swapped link.</summary>
    private static readonly TimeSpan Polling = TimeSpan.FromMilliseconds(500);

    private readonly TokenFile? file;
    private readonly ILogger logger;
    private volatile Dictionary<string, Holder> holders = [];
    private string applied = "";

    /// <exception cref="UsageException">The file is unusable.</exception>
    public People(ServerSettings settings, ILoggerFactory logs)
    {
        logger = logs.CreateLogger(Log.OfPeople);
        if (settings.TokensFile is { } path)
        {
            file = new(path, settings.Token, logger);
            Apply(file.Read());
        }
    }

    public Caller? Find(string digest) =>
        holders.GetValueOrDefault(digest) is { } holder ? new(holder.Name, holder.Revocation.Token) : null;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var ticks = new PeriodicTimer(Polling);
        string? before = null,
            complaint = null;
        while (file is { IsPipe: false } && await ticks.WaitForNextTickAsync(stoppingToken))
        {
            try
            {
                // A file caught half written would end everybody's runs, so it must read the same twice.
                var text = file.Read();
                if (text == before && text != applied)
                {
                    Apply(text);
                }

                complaint = text == before ? null : complaint;
                before = text;
            }
            catch (UsageException error)
            {
                if (error.Message != complaint)
                {
                    Log.TokensKept(logger, complaint = error.Message);
                }
            }
        }
    }

    private void Apply(string text)
    {
        var former = holders;
        holders = file!
            .Parse(text)
            .ToDictionary(
                line => line.Key,
                line =>
                    former.GetValueOrDefault(line.Key) is { } same && same.Name == line.Value
                        ? same
                        : new(line.Value, new())
            );
        applied = text;
        foreach (var gone in former.Values.Except(holders.Values))
        {
            _ = gone.Revocation.CancelAsync();
        }

        Log.TokensRead(logger, holders.Count);
    }

    private sealed record Holder(string Name, CancellationTokenSource Revocation);
}
