using System.CommandLine;
using Grpc.Core;
using Rmpss.Server.Service;
using Rmpss.Server.Service.Hosting;
using Rmpss.Server.Tool.Commands;

namespace Rmpss.Server;

/// <summary>Every command, and the one place where a refusal becomes a message.</summary>
internal static class CommandLine
{
    public static async Task<int> Run(string[] arguments, TextWriter output, TextWriter errors)
    {
        var root = new RootCommand(
            "Finds the best weights, from a table of results, a program, or a client's function."
        )
        {
            InitCommand.Create(),
            CheckCommand.Create(),
            SuggestCommand.Create(),
            PredictCommand.Create(),
            RunCommand.Create(),
            WorkCommand.Create(),
            AskCommand.Create(),
            TellCommand.Create(),
            ServeCommand.Create(),
            RunsCommand.Create(),
            HealthCommand.Create(),
        };
        try
        {
            // A run's name may begin with @, and the commands that must heed SIGTERM and Ctrl-C do so themselves.
            return await root.Parse(arguments, new() { ResponseFileTokenReplacer = null })
                .InvokeAsync(
                    new()
                    {
                        ProcessTerminationTimeout = null,
                        EnableDefaultExceptionHandler = false,
                        Output = output,
                        Error = errors,
                    }
                );
        }
        catch (Exception error) when (Explain(error) is { } message)
        {
            await errors.WriteLineAsync($"rmpss: {message}");
            return 1;
        }
    }

    private static string? Explain(Exception error) =>
        error switch
        {
            RpcException call => ServerLink.Explain(call),
            InvalidProblemException => Printable.Of(error.Message),
            UsageException or Refusal or IOException or UnauthorizedAccessException => error.Message,
            _ => null,
        };
}
