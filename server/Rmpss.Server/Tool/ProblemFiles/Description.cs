namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>What a problem file means, in words.</summary>
internal static class Description
{
    public static IEnumerable<string> Of(ProblemFile file) =>
        [
            .. Aim(file),
            NoiseOf(file),
            .. ModelText.Of(file.Problem.Context, file.Problem.Errors, file.Problem.Confidence),
            "",
            .. SpaceDescription.Of(file),
            "",
            .. Running(file),
            $"Columns: {Text.List(file.Columns)}.",
            .. file.Problem.Formulas?.Suspicions ?? [],
        ];

    /// <summary>The goal, the specification, and how a plate is made.</summary>
    public static IEnumerable<string> Aim(ProblemFile file)
    {
        var problem = file.Problem;
        yield return problem.Frontier is { } frontier
            ? $"Find up to {frontier.Count} points that trade off {Text.List([.. frontier.Minimize.Select(name => $"low {name}"), .. frontier.Maximize.Select(name => $"high {name}")])}."
            : $"Find the {(file.Goal == Goal.Maximize ? "highest" : "lowest")} {file.Objective}.";
        foreach (var (name, bounds) in problem.SubjectTo ?? new Dictionary<string, Bounds>())
        {
            var isKnown = problem.Formulas?.IsKnown(file.AllOutputs.ToList().IndexOf(name)) == true;
            yield return $"{(isKnown ? "In every recipe" : "At the answer")}, {name} must be {SpaceDescription.Range(bounds.Lower, bounds.Upper)}.";
        }

        foreach (var (name, text) in problem.Formulas?.Texts ?? new Dictionary<string, string>())
        {
            yield return $"{name} is computed as {string.Join(' ', text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))}.";
        }

        if (file.Same is not [])
        {
            yield return $"The recipes of one plate have the same {Text.List(file.Same)}.";
        }

        if (file.Candidates is var (path, sheet))
        {
            yield return $"Recipes are chosen from {path}{(sheet is null ? "" : $", sheet {Text.Quote(sheet)}")}.";
        }
    }

    private static string NoiseOf(ProblemFile file) =>
        file.Problem.Noise switch
        {
            { Deviation: { } deviation } => $"Values are noisy, with a standard deviation of {Text.Number(deviation)}.",
            not null => "Values are noisy, by an amount that is estimated.",
            null when file.StatesNoise => "Values are exact.",
            null => "noise is not stated, so 'suggest' takes values to be noisy and 'run' takes them to be exact.",
        };

    private static IEnumerable<string> Running(ProblemFile file)
    {
        var problem = file.Problem;
        string?[] ends =
        [
            problem.MaxEvals is { } evaluations ? $"after {Text.Count(evaluations, "evaluation")}" : null,
            problem.MaxSeconds is { } seconds ? $"after {Text.Number(seconds)} s" : null,
            problem.Target is { } target ? $"once {file.Objective} reaches {Text.Number(target)}" : null,
            "when the search has settled",
        ];
        var start = file
            .Variables.GroupBy(variable => variable.Block.Name)
            .SelectMany(block =>
                block.Zip(
                    problem.BlockStarts?.GetValueOrDefault(block.Key) ?? [],
                    (variable, number) => $"{variable.Name} {variable.Rounded(number)}"
                )
            )
            .ToList();
        string?[] lines =
        [
            file.Earlier is null ? null : $"Earlier results are in {file.Earlier}.",
            problem.BatchSize is { } size ? $"Points come in batches of {size}." : null,
            problem.Seed == 0 ? null : $"The seed is {problem.Seed}.",
            start is [] ? null : $"'run' starts from {Text.List(start)}.",
            problem.Method is LocalMethod ? "'run' makes one descent from the start, by method 'local'." : null,
            problem.Method is RmpssMethod ? "'run' uses the published method, 'rmpss'." : null,
            file.ForPlates is { } key
                ? $"With {key.Key}, the file is for 'suggest' and 'predict' alone."
                : $"'run' ends {string.Join(", or ", ends.OfType<string>())}.",
        ];
        return lines.OfType<string>();
    }
}
