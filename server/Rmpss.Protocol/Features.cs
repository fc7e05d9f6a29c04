namespace Rmpss.Protocol;

/// <summary>The fields of a problem that an older server would ignore, by their names in <c>Started.features</c>.</summary>
internal static class Features
{
    private static readonly (string Name, Func<V1.Problem, bool> IsSet)[] All =
    [
        ("noise", problem => problem.Noise is not null),
        ("batch_size", problem => problem.HasBatchSize),
        ("earlier", problem => problem.Earlier is not null),
        ("objective", problem => problem.Objective != ""),
        ("subject_to", problem => problem.SubjectTo.Count > 0),
        ("frontier", problem => problem.Frontier is not null),
        ("context", problem => problem.Context.Count > 0),
        ("errors", problem => problem.Errors.Count > 0),
        ("confidence", problem => problem.HasConfidence),
        ("explain", problem => problem.Explain),
        ("ranges_within", problem => problem.HasRangesWithin),
        (
            "space_rules",
            problem => problem.Space is { } space && (space.Limits.Count > 0 || space.Blocks.Any(HasRules))
        ),
    ];

    public static IEnumerable<string> SetIn(V1.Problem problem) =>
        All.Where(feature => feature.IsSet(problem)).Select(feature => feature.Name);

    /// <summary>Those of a request for suggestions, besides its problem's.</summary>
    public static IEnumerable<string> SetIn(V1.SuggestRequest request) =>
        new[]
        {
            request.Formulas.Count > 0 ? "formulas" : null,
            request.Same.Count > 0 ? "same" : null,
            request.Candidates is not null ? "candidates" : null,
            request.Frontier is not null ? "frontier" : null,
        }.OfType<string>();

    private static bool HasRules(V1.Block block) =>
        block.Box is { Step: not null } or { Log.Count: > 0 } or { Limits.Count: > 0 }
        || block.Simplex is { Steps: not null } or { SmallestNonzeros: not null }
        || block.Simplex?.Limits.Any(limit => limit.Measure != V1.Measure.Unspecified) == true;
}
