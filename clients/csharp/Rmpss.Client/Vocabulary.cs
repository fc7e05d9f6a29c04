namespace Rmpss.Client;

/// <summary>What a failure's advice calls the caller's options. The command line has its own words for them.</summary>
/// <param name="CaFile">The option that names a private authority.</param>
/// <param name="Token">The places where a token can be given.</param>
/// <param name="SoFar">A sentence, after a space, on where the best point so far is; or nothing.</param>
/// <param name="Resume">How to resume a run, up to its name.</param>
internal sealed record Vocabulary(string CaFile, string Token, string SoFar, string Resume)
{
    public static Vocabulary Library { get; } =
        new(
            nameof(RunOptions.CaFile),
            Token: "as Token or in RMPSS_TOKEN",
            SoFar: " Optimizer.ResultOf has the best point so far.",
            Resume: "make the same call with RunId ="
        );
}
