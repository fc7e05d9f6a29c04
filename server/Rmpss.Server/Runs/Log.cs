namespace Rmpss.Server.Runs;

/// <summary>Log events. None holds a point, a value or anything else that a user wrote.</summary>
internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Information, "Run {Run} started.")]
    public static partial void Started(ILogger logger, long run);

    [LoggerMessage(2, LogLevel.Information, "Run {Run} finished: {Status} after {Evaluations} evaluations.")]
    public static partial void Finished(ILogger logger, long run, Status status, long evaluations);

    [LoggerMessage(3, LogLevel.Information, "Run {Run} refused: {Reason}.")]
    public static partial void Refused(ILogger logger, long run, V1.ErrorReason reason);

    [LoggerMessage(4, LogLevel.Information, "Run {Run} abandoned by its client.")]
    public static partial void Abandoned(ILogger logger, long run);
}
