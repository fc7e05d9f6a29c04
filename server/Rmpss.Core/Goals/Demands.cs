namespace Rmpss.Goals;

/// <summary>What a problem asks of a function's outputs. Readings are the outputs that it names, in their order here.</summary>
internal sealed class Demands
{
    private readonly string[] names;
    private readonly Bounds[] bounds;

    public Demands(string objective, IReadOnlyDictionary<string, Bounds>? subjectTo, Frontier? frontier)
    {
        var bounded = subjectTo?.Keys.Order(StringComparer.Ordinal).ToArray() ?? [];
        names = [.. ((string[])[objective, .. frontier?.Names ?? [], .. bounded]).Distinct()];
        bounds = Array.ConvertAll(names, name => subjectTo?.GetValueOrDefault(name) ?? default);
    }

    /// <summary>The objective first.</summary>
    public IReadOnlyList<string> Names => names;

    public IReadOnlyList<Bounds> Bounds => bounds;

    public bool HasBounds => Array.Exists(bounds, range => double.IsFinite(range.Low) || double.IsFinite(range.High));

    /// <summary>Null if the function gives one number.</summary>
    public static Demands? Of(Problem problem) =>
        problem.Objective is null ? null : new(problem.Objective, problem.SubjectTo, problem.Frontier);

    /// <summary>Null if the point failed in any of them.</summary>
    public double[]? Read(IReadOnlyDictionary<string, double>? outputs) =>
        Array.ConvertAll(names, name => outputs?.GetValueOrDefault(name, double.NaN) ?? double.NaN) is var readings
        && Array.TrueForAll(readings, double.IsFinite)
            ? readings
            : null;

    public Dictionary<string, double> Named(double[] readings) => names.Zip(readings).ToDictionary();

    public double ValueOf(IReadOnlyDictionary<string, double>? outputs) => Read(outputs)?[0] ?? double.NaN;

    /// <summary>Whether a point has a value, and is exactly within the bounds.</summary>
    public bool Admits(IReadOnlyDictionary<string, double>? outputs) =>
        Read(outputs) is { } readings && bounds.Zip(readings).All(pair => pair.First.Miss(pair.Second) == 0);

    /// <summary>What is wrong with a function that returned these, if anything is. None at all is a failed point.</summary>
    public string? ComplaintAbout(IReadOnlyDictionary<string, double> outputs) =>
        outputs.Count > Capacity.Outputs
            ? $"The function returned {outputs.Count} outputs, and the limit is {Capacity.Outputs}."
        : outputs.Count > 0 && Array.Find(names, name => !outputs.ContainsKey(name)) is { } missing
            ? $"The function returned no output {Text.Quote(missing)}. It returned {Text.List(outputs.Keys.Select(Text.Quote))}."
        : null;
}
