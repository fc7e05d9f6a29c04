using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Numerics;
using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Server.Tool.Commands;

/// <summary>The arguments and kinds of flag that several commands have.</summary>
internal static class Flags
{
    public static Argument<string> Problem() =>
        new("problem") { Description = "The problem file. 'rmpss init' writes one.", Validators = { RefuseFlag } };

    /// <summary>The parser takes a flag that it does not know for an argument.</summary>
    public static void RefuseFlag(ArgumentResult argument)
    {
        if (argument is { Tokens: [{ Value: ['-', ..] flag }, ..], Parent: CommandResult { Command: var command } })
        {
            var flags = command.Options.Select(option => option.Name).Append("--help").ToList();
            argument.AddError($"{command.Name} has no flag {Printable.Quote(flag)}. {LooseNames.Advice(flag, flags)}");
        }
    }

    /// <summary>For an argument that may be a negative number.</summary>
    public static void RefuseLongFlag(ArgumentResult argument)
    {
        if (argument.Tokens is [{ Value: ['-', '-', ..] }, ..])
        {
            RefuseFlag(argument);
        }
    }

    public static Argument<string> Results() =>
        new("results")
        {
            Description = "The results so far: CSV, .xlsx or an exported run.",
            Arity = ArgumentArity.ZeroOrOne,
            Validators = { RefuseFlag },
        };

    public static Option<string> Sheet() => Sheet(SheetKind.Results);

    public static Option<string> Sheet(SheetKind kind) =>
        new(kind.Flag)
        {
            Description = $"The workbook's sheet, if several could hold the {kind.Noun}.",
            HelpName = "NAME",
        };

    public static Option<string> File(string name, string description) =>
        new(name) { Description = description, HelpName = "FILE" };

    public static Option<T?> Number<T>(string name, string helpName, string description)
        where T : struct, INumber<T> =>
        new(name)
        {
            Description = description,
            HelpName = helpName,
            CustomParser = given =>
            {
                if (T.TryParse(given.Tokens[0].Value, NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
                {
                    return number;
                }

                given.AddError(
                    $"{name} must be a {(typeof(T) == typeof(double) ? "" : "whole ")}number, not {Printable.Quote(given.Tokens[0].Value)}."
                );
                return null;
            },
        };
}
