using Rmpss.Server.Tool.Files;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>Reads a problem file. It checks the form, and leaves the meaning to the core.</summary>
internal static class ProblemReader
{
    private const int MostMegabytes = 2;

    private static readonly string[] Plain =
    [
        "goal",
        "objective",
        "noise",
        "confidence",
        "x0",
        "earlier",
        "method",
        "max_evals",
        "max_seconds",
        "target",
        "batch_size",
        "seed",
        "same",
        "candidates",
    ];

    private static readonly string[] Tables =
    [
        "space",
        "subject_to",
        "context",
        "errors",
        "formulas",
        "frontier",
        "options",
    ];

    /// <param name="path">The file.</param>
    /// <param name="hasResults">Whether a file of results comes with it.</param>
    public static ProblemFile Read(string path, bool hasResults = false)
    {
        var root = TomlTree
            .Parse(path, DecodedText.Of(InputFile.Read(path, MostMegabytes)).Content)
            .Only([.. Plain, .. Tables]);
        var space =
            root["space"]
            ?? throw root.Fault("The file needs a block, such as [space.recipe]. 'rmpss init' writes an example.");
        List<StatedBlock> blocks = [];
        try
        {
            blocks.AddRange(
                BlockReader.TablesIn(space).Select(entry => BlockReader.Read(entry.Name, InPlace(entry.Table)))
            );
            var file = Read(root, blocks);
            CheckMeaning(file, hasResults || file.Earlier is not null);
            return file;
        }
        catch (InvalidProblemException refusal)
        {
            throw Blame.For(refusal.Subject, root, blocks).Fault(refusal.Message);
        }
    }

    private static void CheckMeaning(ProblemFile file, bool hasResults)
    {
        try
        {
            _ = new Solver(file.Problem, file.Goal, TimeProvider.System);
            _ = file.ForPlates is null ? null : Planner.Suggest(file.Campaign with { Count = 0 });
        }
        catch (InvalidProblemException refusal) when (hasResults && refusal.Reason == ProblemFault.UnboundedSpace)
        {
            // Their rows may yet give the space its scale.
        }
    }

    /// <summary>A line added at the end of the file belongs to its last table, which is seldom what was meant.</summary>
    private static Setting InPlace(Setting block) =>
        Array.Find(Plain, block.Table.ContainsKey) is { } key
            ? throw block[key]!.Fault($"{key} belongs at the top of the file, above the first [table].")
            : block;

    private static ProblemFile Read(Setting root, List<StatedBlock> blocks)
    {
        var apart = new Space(blocks.Select(block => (block.Name, block.Block)));
        SpaceLayout.Check(new(apart));
        var variables = Variable.Of(blocks, apart);
        CheckNames(variables);
        var points = new PointReader(blocks, variables);
        var shared = BlockReader.IsOneBlock(root["space"]!) ? null : root["space"]!["limits"];
        Require.AtMost(
            (double)LimitReader.Each(shared).Count * variables.Count,
            Capacity.Coefficients,
            $"coefficients (limits times weights)"
        );
        var space = new Space(apart.Blocks)
        {
            Limits = LimitReader.Read(shared, given => points.ByBlock(given, rest: 0)),
        };
        var frontier = FrontierOf(root);
        var errors = ContextReader.Errors(root);
        var problem = new Problem(space)
        {
            BlockStarts = root["x0"] is { } start ? points.ByBlock(start, rest: null) : null,
            Method = MethodOf(root),
            MaxEvals = root["max_evals"]?.Whole,
            MaxSeconds = root["max_seconds"]?.Number,
            Target = root["target"]?.Number,
            Seed = root["seed"]?.Whole ?? 0,
            Noise = root["noise"] is null && errors is { Count: > 0 } ? Noise.Unknown : NoiseOf(root["noise"]),
            BatchSize = root["batch_size"]?.Size,
            Objective = frontier?.Names.FirstOrDefault() ?? root["objective"]?.Words,
            SubjectTo = root["subject_to"]?.Table.ToDictionary(entry => entry.Key, entry => BoundsOf(entry.Value)),
            Frontier = frontier,
            Context = ContextReader.Context(root),
            Errors = errors,
            Confidence = root["confidence"]?.Number,
        };
        problem = OutputBounds.WithFormulas(problem, FormulasOf(root["formulas"]));
        var isHigherBetter = frontier is null
            ? root["goal"]?.OneOf("minimize", "maximize") == "maximize"
            : frontier.Minimize.Count == 0;
        var file = new ProblemFile(problem, isHigherBetter ? Goal.Maximize : Goal.Minimize, blocks, variables)
        {
            StatesNoise = root["noise"] is not null,
            Earlier = root["earlier"] is { } earlier ? PathIn(earlier) : null,
            Same = root["same"]?.Names ?? [],
            Candidates = CandidatesOf(root["candidates"]),
            ForPlates = (problem.Formulas is null ? null : root["formulas"]) ?? root["same"] ?? root["candidates"],
        };
        if (file.Outputs is [])
        {
            throw root["formulas"]!.Fault(
                "Every output follows from the recipe, so there is nothing to measure. Name a measured one as objective, or in [subject_to]."
            );
        }

        CheckNames(variables, file.AllOutputs);
        ContextReader.CheckColumns(root, file);
        return file;
    }

    /// <summary>A path is from the problem file's own folder.</summary>
    private static string PathIn(Setting setting) =>
        Path.Combine(Path.GetDirectoryName(setting.File) ?? "", setting.Words);

    private static (string, string?)? CandidatesOf(Setting? setting) =>
        setting is null ? null
        : setting.IsTable
            ? (PathIn(setting.Only("file", "sheet").Needed("file", "\"shelf.xlsx\"")), setting["sheet"]?.Words)
        : (PathIn(setting), null);

    /// <summary>Each name heads a column, so it must be seen and cannot be shared.</summary>
    private static void CheckNames(List<Variable> variables, params IReadOnlyList<string> outputs)
    {
        HashSet<string> seen = [];
        foreach (var (name, _, block, _) in variables)
        {
            var fault =
                LooseNames.Key(name) == "" ? "is blank"
                : name.Length > 2 * Capacity.NameLength + 1 ? "is too long"
                : !seen.Add(name) ? "is repeated"
                : outputs.Contains(name) ? "is that of an output too"
                : null;
            if (fault is not null)
            {
                throw (block.Source["weights"] ?? block.Source["names"] ?? block.Source).Fault(
                    $"The name {Text.Quote(name)} {fault}. Choose another."
                );
            }
        }
    }

    private static Dictionary<string, string>? FormulasOf(Setting? table) =>
        table is null ? null : InPlace(table).Table.ToDictionary(entry => entry.Key, entry => entry.Value.Words);

    private static Method MethodOf(Setting root)
    {
        var name = root["method"]?.OneOf(Method.Adaptive.Name, Method.Local.Name, Method.Rmpss.Name) ?? "";
        string[] known = [.. Method.Parse(name, []).ToOptions().Keys];
        var options = known is [] ? root["options"] : root["options"]?.Only(known);
        return Method.Parse(name, options?.Table.ToDictionary(entry => entry.Key, entry => entry.Value.Number) ?? []);
    }

    private static Noise? NoiseOf(Setting? noise) =>
        noise?.Value switch
        {
            null or false or 0L or 0.0 => null,
            true => Noise.Unknown,
            long or double => new(noise.Number),
            _ => throw noise.Unlike("true, false or a standard deviation"),
        };

    private static Bounds BoundsOf(Setting output) =>
        output.IsTable
            ? new(output.Only("lower", "upper")["lower"]?.Number, output["upper"]?.Number)
            : throw output.Unlike("bounds, such as { upper = 12 }");

    private static Frontier? FrontierOf(Setting root)
    {
        if (root["frontier"]?.Only("minimize", "maximize", "count") is not { } table)
        {
            return null;
        }

        if ((root["goal"] ?? root["objective"]) is { } extra)
        {
            throw extra.Fault($"{extra.Key} cannot go with [frontier], which says what to minimize and maximize.");
        }

        var frontier = new Frontier
        {
            Minimize = table["minimize"]?.Names ?? [],
            Maximize = table["maximize"]?.Names ?? [],
        };
        return frontier with { Count = table["count"]?.Size ?? frontier.Count };
    }
}
