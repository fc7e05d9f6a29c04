namespace Rmpss.Server.Service.Storage;

/// <summary>Removes the runs that no client has had for the stated time.</summary>
internal sealed class Retention(StoreSource source, ServerSettings settings, ILoggerFactory logs) : BackgroundService
{
    private readonly ILogger logger = logs.CreateLogger(Log.OfRetention);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var hourly = new PeriodicTimer(TimeSpan.FromHours(1));
        do
        {
            try
            {
                await Sweep(isNamed: false, settings.KeepUnnamedDays, stoppingToken);
                await Sweep(isNamed: true, settings.KeepNamedDays, stoppingToken);
            }
            catch (Refusal refusal)
            {
                Log.StoreFailed(logger, refusal.Message);
            }
        } while (await hourly.WaitForNextTickAsync(stoppingToken));
    }

    private async Task Sweep(bool isNamed, double? days, CancellationToken stoppingToken)
    {
        var count = 0;
        while (days is not null && source.Open().Idle(isNamed, TimeSpan.FromDays(days.Value)) is [_, ..] runs)
        {
            stoppingToken.ThrowIfCancellationRequested();
            var removed = (await Task.WhenAll(runs.Select(source.Open().Delete))).Count(isGone => isGone);
            count += removed;
            if (removed == 0)
            {
                break;
            }
        }

        if (count > 0)
        {
            Log.Expired(logger, count, days!.Value);
        }
    }
}
