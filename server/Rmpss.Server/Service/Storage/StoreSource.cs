namespace Rmpss.Server.Service.Storage;

/// <summary>Opens the store on first use, so that a private server touches no disk until a run has a name.</summary>
internal sealed class StoreSource(string location, bool onlyToRead = false) : IDisposable
{
    public const string None = "none";

    private readonly Lock opening = new();
    private Store? store;

    public bool IsOff => location == None;

    public static string LocationOf(string? flag) =>
        (flag, Environment.GetEnvironmentVariable("RMPSS_STORE")) switch
        {
            ("", _) => throw new UsageException("--store is empty."),
            (not null, _) => flag,
            (_, { Length: > 0 } variable) => variable,
            _ => Path.Combine(
                Environment.GetFolderPath(
                    Environment.SpecialFolder.LocalApplicationData,
                    Environment.SpecialFolderOption.DoNotVerify
                ),
                "rmpss",
                "runs.db"
            ),
        };

    /// <exception cref="Refusal">It is off, or cannot be opened. The next use tries again.</exception>
    public Store Open()
    {
        lock (opening)
        {
            return store ??= IsOff
                ? throw new Refusal(
                    V1.ErrorReason.StoreUnusable,
                    "This server keeps no journal (--store none), so it has no stored runs and takes no run_id."
                )
                : new(Database.Open(location, onlyToRead));
        }
    }

    public void Dispose() => store?.Dispose();
}
