using System.Globalization;

namespace Rmpss.CaseRunner;

/// <summary>One of the workers that share a study across languages. Its log has every value that was acknowledged.</summary>
internal static class StudyWorker
{
    public static async Task Run(string runId, string logFile, string pauseSeconds)
    {
        var study = await Study.JoinAsync(runId);
        var lease = Seconds(Environment.GetEnvironmentVariable("RMPSS_LEASE_SECONDS") ?? "60");
        while (await study.AskAsync(lease) is { } trial)
        {
            await Task.Delay(Seconds(pauseSeconds));
            var value = trial.X.Select((x, i) => x - (i + 1) / 10.0).Sum(gap => gap * gap);
            await study.TellAsync(trial.Id, value);
            await File.AppendAllTextAsync(logFile, FormattableString.Invariant($"{trial.Id} {value:R}\n"));
        }
    }

    private static TimeSpan Seconds(string text) =>
        TimeSpan.FromSeconds(double.Parse(text, CultureInfo.InvariantCulture));
}
