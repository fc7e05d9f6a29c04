namespace Rmpss.Server.Service;

/// <summary>Log events. None holds a point, a value or a token, and names come through <see cref="Printable"/>.</summary>
internal static partial class Log
{
    // Operators' filters know these categories, so they do not follow the namespaces.
    public const string OfCalls = "Rmpss.Server.Runs.SolverEndpoint";
    public const string OfPeople = "Rmpss.Server.Hosting.People";
    public const string OfRetention = "Rmpss.Server.Storage.Retention";

    [LoggerMessage(1, LogLevel.Information, "Call {Call} has run {RunId}, with {Evaluations} stored evaluations.")]
    public static partial void Started(ILogger logger, long call, string runId, long evaluations);

    [LoggerMessage(2, LogLevel.Information, "Call {Call} finished: {Status} after {Evaluations} evaluations.")]
    public static partial void Finished(ILogger logger, long call, Status status, long evaluations);

    [LoggerMessage(3, LogLevel.Information, "Call {Call} refused: {Reason}.")]
    public static partial void Refused(ILogger logger, long call, V1.ErrorReason reason);

    [LoggerMessage(4, LogLevel.Information, "Call {Call} abandoned by its client.")]
    public static partial void Abandoned(ILogger logger, long call);

    [LoggerMessage(5, LogLevel.Error, "{Cause}")]
    public static partial void StoreFailed(ILogger logger, string cause);

    [LoggerMessage(6, LogLevel.Information, "Removed {Count} runs that had been idle for {Days} days.")]
    public static partial void Expired(ILogger logger, int count, double days);

    [LoggerMessage(7, LogLevel.Information, "Call {Call} suggested {Count} points from {Rows} rows.")]
    public static partial void Suggested(ILogger logger, long call, int count, int rows);

    [LoggerMessage(8, LogLevel.Information, "Read {Count} tokens.")]
    public static partial void TokensRead(ILogger logger, int count);

    [LoggerMessage(9, LogLevel.Error, "The tokens stay as they were: {Cause}")]
    public static partial void TokensKept(ILogger logger, string cause);

    [LoggerMessage(10, LogLevel.Warning, "Line {Line} of the tokens {Doubt}")]
    public static partial void TokenDoubted(ILogger logger, int line, string doubt);

    [LoggerMessage(11, LogLevel.Information, "Call {Call} created study {RunId}.")]
    public static partial void StudyCreated(ILogger logger, long call, string runId);
}
