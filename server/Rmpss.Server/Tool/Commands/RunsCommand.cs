using System.CommandLine;
using System.Text;
using Rmpss.Server.Service;
using Rmpss.Server.Service.Admin;
using Rmpss.Server.Service.Storage;
using Rmpss.Server.Tool.Files;

namespace Rmpss.Server.Tool.Commands;

/// <summary><c>rmpss runs</c>.</summary>
internal sealed class RunsCommand
{
    private readonly ServerLink link = new();
    private readonly Option<string> store = new("--store")
    {
        Description = "Open this journal directly. With no server named, the default journal is opened.",
        HelpName = "FILE_OR_URL",
        Recursive = true,
    };
    private readonly Argument<string> name = new("run_id") { Description = "The run's name." };
    private readonly Option<string> person = new("--person")
    {
        Description = "Whose run it is, by the name in the server's --tokens. By default your own.",
        HelpName = "NAME",
    };
    private readonly Option<bool> json = new("--json") { Description = "Print JSON." };
    private readonly Option<string> format = new Option<string>("--format")
    {
        Description = "By default json if the output's name ends in .json, else csv.",
    }.AcceptOnlyFromAmong("csv", "json");
    private readonly Option<bool> trace = new("--trace")
    {
        Description = "Add the columns strategy and gain to CSV. JSON always has them.",
    };
    private readonly Option<string> output = new("--output", "-o")
    {
        Description = "Write to this file, and not to standard output.",
        HelpName = "FILE",
    };

    public static Command Create() => new RunsCommand().Build();

    private Command Build() =>
        new("runs", "Look after stored runs.")
        {
            link.Server,
            link.CaFile,
            store,
            Doing(new("list", "List the runs, the newest first.") { json }, List),
            Doing(new("show", "Print a run and its best point.") { name, person, json }, Show),
            Doing(
                new("export", "Write every point and value of a run.") { name, person, format, trace, output },
                Export
            ),
            Doing(new("cancel", "End a run. Its client gets the best point so far.") { name, person }, Cancel),
            Doing(
                new("delete", "Remove a run for good.") { name, person },
                (runs, given) => runs.Delete(NameIn(given))
            ),
        };

    private Command Doing(Command command, Func<IRuns, ParseResult, Task> action)
    {
        command.SetAction(
            async (given, _) =>
            {
                if (given.GetValue(store) is null && link.AddressIn(given) is { } address)
                {
                    await action(new RemoteRuns(link.Connect(address, given)), given);
                    return;
                }

                using var stores = new StoreSource(
                    Location(given),
                    onlyToRead: command.Name is "list" or "show" or "export"
                );
                await action(new Catalog(stores, Caller.Operator), given);
            }
        );
        return command;
    }

    private RunName NameIn(ParseResult given) => new(given.GetValue(person) ?? "", given.GetRequiredValue(name));

    private string Location(ParseResult given)
    {
        var location = StoreSource.LocationOf(given.GetValue(store));
        return given.GetValue(link.Server) is not null ? throw new UsageException("Give --server or --store, not both.")
            : Database.IsUrl(location) || new FileInfo(location) is { Exists: true, Length: > 0 } ? location
            : throw new UsageException(
                $"There is no store at '{location}'. Name one with --store, or a server with --server."
            );
    }

    private async Task List(IRuns runs, ParseResult given)
    {
        var all = new V1.ListRunsResponse();
        do
        {
            var page = await runs.List(new() { PageSize = int.MaxValue, PageToken = all.NextPageToken });
            all.Runs.AddRange(page.Runs);
            all.NextPageToken = page.NextPageToken;
        } while (all.NextPageToken != "");

        Console.WriteLine(given.GetValue(json) ? JsonExport.Of(all) : RunText.Table(all.Runs));
    }

    private async Task Show(IRuns runs, ParseResult given)
    {
        var overview = await runs.Get(NameIn(given));
        Console.WriteLine(given.GetValue(json) ? JsonExport.Of(overview) : RunText.Details(overview));
    }

    private async Task Cancel(IRuns runs, ParseResult given) =>
        Console.WriteLine(RunText.Table([await runs.Cancel(NameIn(given))]));

    private async Task Export(IRuns runs, ParseResult given)
    {
        var path = given.GetValue(output);
        var isJson = given.GetValue(format) is { } chosen
            ? chosen == "json"
            : path?.EndsWith(".json", StringComparison.OrdinalIgnoreCase) == true;
        await (path is null ? Write(Console.OpenStandardOutput()) : OutputFile.Write(path, Write));

        async Task Write(Stream stream)
        {
            await using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16);
            var pieces = runs.Export(NameIn(given));
            await (isJson ? JsonExport.Write(pieces, writer) : CsvExport.Write(pieces, writer, given.GetValue(trace)));
        }
    }
}
