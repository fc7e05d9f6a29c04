using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Trials;

/// <summary>The outputs that a problem names, and their bounds. A vector of outputs has them in this order.</summary>
internal sealed class OutputBounds
{
    private readonly string[] names;
    private readonly Bounds[] bounds;

    public OutputBounds(
        string objective,
        IReadOnlyDictionary<string, Bounds>? subjectTo,
        Frontier? frontier,
        Formulas? formulas = null
    )
    {
        var bounded = subjectTo?.Keys.Order(StringComparer.Ordinal).ToArray() ?? [];
        names =
        [
            .. ((string[])[objective, .. frontier?.Names ?? [], .. bounded, .. formulas?.Outputs ?? []]).Distinct(),
        ];
        bounds = Array.ConvertAll(names, name => subjectTo?.GetValueOrDefault(name) ?? default);
    }

    /// <summary>The objective first.</summary>
    public IReadOnlyList<string> Names => names;

    public IReadOnlyList<Bounds> Bounds => bounds;

    public bool HasBounds => Array.Exists(bounds, range => double.IsFinite(range.Low) || double.IsFinite(range.High));

    /// <summary>Null if the function gives one number.</summary>
    public static OutputBounds? Of(Problem problem) =>
        problem.Objective is null
            ? null
            : new(problem.Objective, problem.SubjectTo, problem.Frontier, problem.Formulas);

    /// <summary>A problem whose outputs include those that some formulas give and use.</summary>
    public static Problem WithFormulas(Problem problem, IReadOnlyDictionary<string, string>? texts)
    {
        if (texts is not { Count: > 0 })
        {
            return problem;
        }

        SpaceLayout.Check(problem);
        problem.Frontier?.Check();
        var named =
            Of(problem)
            ?? throw Require.Malformed($"formulas needs objective: the name of the output to optimise.", "formulas");
        return problem with { Formulas = new(texts, problem.Space, named.Names, named.Bounds) };
    }

    /// <summary>The vector of outputs; null if the point failed in any of them.</summary>
    public double[]? Read(IReadOnlyDictionary<string, double>? outputs)
    {
        var vector = Array.ConvertAll(names, name => outputs?.GetValueOrDefault(name, double.NaN) ?? double.NaN);
        return Vec.IsFinite(vector) ? vector : null;
    }

    public Dictionary<string, double> Named(double[] outputs) => names.Zip(outputs).ToDictionary();

    public double ValueOf(IReadOnlyDictionary<string, double>? outputs) => Read(outputs)?[0] ?? double.NaN;

    /// <summary>What is wrong with a function that returned these, if anything is. None at all is a failed point.</summary>
    public string? ComplaintAbout(IReadOnlyDictionary<string, double> outputs) =>
        outputs.Count > Capacity.Outputs
            ? $"The function returned {outputs.Count} outputs, and the limit is {Capacity.Outputs}."
        : outputs.Count > 0 && Array.Find(names, name => !outputs.ContainsKey(name)) is { } missing
            ? $"The function returned no output {Text.Quote(missing)}. It returned {Text.List(outputs.Keys.Select(Text.Quote))}."
        : null;
}
