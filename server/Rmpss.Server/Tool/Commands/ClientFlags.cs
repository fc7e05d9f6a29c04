using System.CommandLine;
using Grpc.Core;

namespace Rmpss.Server.Tool.Commands;

/// <summary>The flags by which a command that uses the C# client finds its run or its study.</summary>
internal sealed class ClientFlags(string runIdHelp, bool needsRunId)
{
    private readonly ServerLink link = new();
    private readonly Option<string> runId = new("--run-id")
    {
        Description = runIdHelp,
        HelpName = "NAME",
        Required = needsRunId,
    };

    public IEnumerable<Option> All => [runId, link.Server, link.CaFile];

    public static ClientFlags OfStudy() => new("The study's name.", needsRunId: true);

    /// <summary>The client refuses an address with an ArgumentException, and too many outputs with an InvalidOperationException.</summary>
    public static bool IsExplained(Exception error) =>
        error is RpcException or ArgumentException or InvalidOperationException;

    /// <summary>The client's messages are in the command line's words already, so they need nothing added.</summary>
    public static async Task Explaining(Task work)
    {
        try
        {
            await work;
        }
        catch (Exception error) when (IsExplained(error))
        {
            throw new UsageException(Printable.Of(error.Message));
        }
    }

    public RunOptions OptionsIn(ParseResult given) =>
        new()
        {
            Server = given.GetValue(link.Server),
            CaFile = given.GetValue(link.CaFile),
            Words = new(
                link.CaFile.Name,
                Token: "in RMPSS_TOKEN",
                SoFar: "",
                Resume: $"give the same command with {runId.Name}"
            ),
            RunId = given.GetValue(runId) is not "" and var name
                ? name
                : throw new UsageException("--run-id cannot be empty."),
        };
}
