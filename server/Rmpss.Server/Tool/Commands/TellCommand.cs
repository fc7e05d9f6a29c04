using System.CommandLine;
using System.Globalization;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Programs;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Server.Tool.Commands;

/// <summary><c>rmpss tell</c>.</summary>
internal sealed class TellCommand
{
    private readonly ClientFlags client = ClientFlags.OfStudy();
    private readonly Argument<string> trial = new("trial")
    {
        Description = "A trial's number, or a sheet of results that has the column 'trial': CSV or .xlsx.",
        Validators = { Flags.RefuseFlag },
    };
    private readonly Argument<string> value = new("value")
    {
        Description = "The trial's value: a number, a JSON object of outputs, or nan if it failed.",
        Arity = ArgumentArity.ZeroOrOne,
        Validators = { Flags.RefuseLongFlag },
    };
    private readonly Option<bool> release = new("--release")
    {
        Description = "Drop a trial that will not be made, and free its place in the budget.",
    };
    private readonly Option<string> sheet = Flags.Sheet();

    public static Command Create() => new TellCommand().Build();

    private static Task<IReadOnlyList<string>> Tell(
        Study study,
        ProblemFile file,
        long id,
        string text,
        CancellationToken cancellationToken
    )
    {
        var (outputs, fault) = Reply.Read(text.Trim(), file, subject: "The value");
        foreach (var name in file.ErrorColumns.Where(name => outputs?.GetValueOrDefault(name) < 0))
        {
            throw new UsageException($"{Printable.Quote(name)} is a standard error, so it cannot be negative.");
        }

        return fault?.Kind is not null ? throw new UsageException(fault.Reason)
            : file.Problem.Objective is null
                ? study.TellAsync(id, outputs?[file.Outputs[0]] ?? double.NaN, cancellationToken)
            : study.TellAsync(id, outputs, cancellationToken);
    }

    private static async Task<IReadOnlyList<string>> Release(Study study, long id, CancellationToken cancellationToken)
    {
        var pending = await study.GetPendingAsync(cancellationToken);
        await study.ReleaseAsync(id, cancellationToken);
        return pending.Any(one => one.Id == id) ? [] : [$"Trial {id} was not under way, so nothing has changed."];
    }

    private Command Build()
    {
        var command = new Command("tell", "Give a study the value of a trial, or a sheet of them.")
        {
            trial,
            value,
            release,
            sheet,
        };
        client.All.ToList().ForEach(command.Add);
        command.SetAction((given, token) => ClientFlags.Explaining(Run(given, token)));
        return command;
    }

    private async Task Run(ParseResult given, CancellationToken cancellationToken)
    {
        var (id, options) = (TrialIn(given), client.OptionsIn(given));
        var study = await Study.JoinAsync(options.RunId!, options, cancellationToken);
        var file = ProblemFile.Of(study.Problem, study.Goal);
        var remarks = (id, given.GetValue(value)) switch
        {
            ({ } one, { } text) => await Tell(study, file, one, text, cancellationToken),
            ({ } one, null) => await Release(study, one, cancellationToken),
            _ => await new SheetTeller(study, file, cancellationToken).Tell(
                new TrialSheet(given.GetRequiredValue(trial), file, given.GetValue(sheet))
            ),
        };
        remarks.Select(Printable.Of).ToList().ForEach(given.InvocationConfiguration.Error.WriteLine);
    }

    /// <summary>Null if a sheet is named in its place.</summary>
    private long? TrialIn(ParseResult given)
    {
        var first = given.GetRequiredValue(trial);
        long? id = long.TryParse(first, CultureInfo.InvariantCulture, out var number) ? number : null;
        var fault = (id, given.GetValue(value), given.GetValue(release)) switch
        {
            (_, not null, true) => "--release takes one trial, and no value.",
            (null, not null, _) or (null, _, true) => $"A trial goes by its number, not by {Printable.Quote(first)}.",
            (not null, null, false) =>
                $"Give trial {id} a value, or nan if it failed, or --release if it will not be made.",
            (not null, _, _) when given.GetValue(sheet) is not null =>
                "--sheet applies to a workbook, not to one trial.",
            _ => null,
        };
        return fault is null ? id : throw new UsageException(fault);
    }
}
