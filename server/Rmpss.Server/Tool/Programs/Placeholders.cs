using System.Text.RegularExpressions;
using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Programs;

/// <summary>Arguments in which <c>{name}</c> stands for a number of the point. Other braces are the program's own.</summary>
internal sealed partial class Placeholders(IReadOnlyList<string> arguments, IReadOnlyList<Variable> variables)
{
    private readonly Dictionary<string, int> indices = (
        from variable in variables.Index()
        from alias in variable.Item.Aliases.Index()
        orderby alias.Index
        select (Name: alias.Item, variable.Index)
    )
        .DistinctBy(entry => entry.Name)
        .ToDictionary();

    /// <summary>A misspelt name would leave the program blind to its variable, with nothing to show for it.</summary>
    public IEnumerable<string> Doubts =>
        from name in Names
        where !indices.ContainsKey(name)
        let nearest = LooseNames.Nearest(name, variables.Select(variable => variable.Name))
        where nearest is not null
        select Printable.Of(
            $"{{{name}}} is not a name in the problem, so it is passed on as it is. Did you mean {{{nearest}}}?"
        );

    /// <summary>Every option of a choice that an argument can get.</summary>
    public IEnumerable<string> Options =>
        Names.Where(indices.ContainsKey).SelectMany(name => variables[indices[name]].Options ?? []);

    private IEnumerable<string> Names =>
        arguments.SelectMany(argument => Braces().Matches(argument)).Select(match => match.Groups[1].Value).Distinct();

    /// <summary>In one pass, so that braces in an option stay text.</summary>
    public IEnumerable<string> At(double[] x) =>
        arguments.Select(argument =>
            Braces()
                .Replace(
                    argument,
                    match =>
                        indices.TryGetValue(match.Groups[1].Value, out var index)
                            ? variables[index].Exact(x[index])
                            : match.Value
                )
        );

    [GeneratedRegex("{([^{}]+)}")]
    private static partial Regex Braces();
}
