using Rmpss.Numerics;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Models;

/// <summary>One output's rows of a table, with its sign, as sites. It follows the table as that grows.</summary>
internal sealed class Dataset
{
    /// <summary>
    /// The objectives above the midrange are penalties if their least − best > gap · (the others' greatest − best). Under noise,
    /// a value that is less far off is judged as an outlier, unless it is repeated to the last digit.
    /// </summary>
    private const double PenaltyGap = 10,
        NoisyPenaltyGap = 1000;

    /// <summary>With fewer other sites, their range says too little.</summary>
    private const int FewestOthers = 3;

    private readonly Dictionary<UInt128, DesignSite> byKey = [];
    private readonly Dictionary<UInt128, int> rowsAt = [];
    private readonly Dictionary<int, DesignSite> byPosition = [];
    private readonly List<DesignSite> sites = [];
    private readonly Problem problem;
    private readonly bool isObjective,
        isComputed;

    /// <param name="problem">Says what the rows hold.</param>
    /// <param name="table">The rows.</param>
    /// <param name="output">Its index among the outputs that the problem names; 0 for the objective.</param>
    /// <param name="sign">-1 if higher is better.</param>
    public Dataset(Problem problem, EvaluationTable table, int output, double sign)
    {
        this.problem = problem;
        isObjective = output == 0;
        isComputed = problem.Formulas?.IsComputed(output) == true;
        Factors = Factor.Of(problem, table.Earlier);

        // Where only the latest sites count, those are then the best.
        foreach (var row in table.Earlier.Reverse())
        {
            var measured = row.Row.HasFailed ? new(double.NaN) : row.Row.Measurements[output].Times(sign);
            var place = new DesignSite(row.X, row.Feasible, LabelsOf(row.Row.Labels, row.Turn), measured.Censoring)
            {
                IsPartial = row.Row.IsPartial,
            };
            byPosition[row.Position] = Add(place, measured, row.Position);
        }

        var named = OutputBounds.Of(problem);
        var errorName = named is null ? null : problem.Errors?.GetValueOrDefault(named.Names[output]);
        var ownLabels = new int[problem.ContextColumns.Length];
        foreach (var row in table.Kept)
        {
            Follow(row);
        }

        table.Added += Follow;

        void Follow(Evaluation row)
        {
            var value = isObjective ? row.Value : named!.Read(row.Outputs)?[output] ?? double.NaN;
            var error = row.Outputs.GetValueOrDefault(errorName ?? "", double.NaN);
            var measured = new Measurement(
                sign * value,
                error is >= 0 and < double.PositiveInfinity ? error : double.NaN
            );
            Add(new(row.X, row.X, LabelsOf(ownLabels, Rows - table.Earlier.Count)), measured);
        }
    }

    public IReadOnlyList<Factor> Factors { get; }

    /// <summary>In the order of their first rows.</summary>
    public IReadOnlyList<DesignSite> Sites => sites;

    public long Rows { get; private set; }

    /// <summary>Those that have the labels that the answer is for.</summary>
    public long OwnRows { get; private set; }

    /// <summary>Up to three of the different values, in order. Two are those of a verdict.</summary>
    public double[] Levels =>
        [.. sites.SelectMany(site => site.Rows).Select(row => row.Value).Distinct().Take(3).Order()];

    /// <summary>How many rows at a point have the labels that the answer is for.</summary>
    public int RowsAt(double[] x) => rowsAt.GetValueOrDefault(PointKeys.Digest(x));

    /// <summary>The site of a row of the user's table.</summary>
    public DesignSite SiteOf(int position) => byPosition[position];

    /// <summary>The sites with values to model, and those that failed. A penalty is a failure by another name.</summary>
    public (List<DesignSite> Valued, List<DesignSite> Failed) Split()
    {
        var least = isObjective && !isComputed ? LeastPenalty() : double.PositiveInfinity;
        var isValued = sites.ToLookup(site => site.Count > 0 && (site.Mean < least || site.IsPartial));

        // A formula that lacks a part has no value, though nothing failed.
        return ([.. isValued[true]], [.. isValued[false].Where(site => !(isComputed && site.IsPartial))]);
    }

    private double LeastPenalty()
    {
        var means = sites
            .Where(site => site is { Count: > 0, IsPartial: false })
            .Select(site => site.Mean)
            .DefaultIfEmpty()
            .ToList();
        var best = means.Min();
        var middle = best / 2 + means.Max() / 2;
        var (others, high) = (means.FindAll(mean => mean < middle), means.FindAll(mean => mean >= middle));
        var gap = problem.Noise is null || high.Distinct().Count() < high.Count ? PenaltyGap : NoisyPenaltyGap;
        return others.Distinct().Count() >= FewestOthers && (high.Min() - best) / gap > others.Max() - best
            ? middle
            : double.PositiveInfinity;
    }

    /// <summary>Every batch but the last has the same size, so a row's turn in its run gives its batch.</summary>
    private int[] LabelsOf(int[] context, long? turn) =>
        Factors.Count == context.Length
            ? context
            : [.. context, (int?)(1 + turn / problem.BatchSize) ?? Factor.NoLabel];

    /// <summary>Adds a row to an empty site, or to its like if there is one already. Returns the site that took it.</summary>
    private DesignSite Add(DesignSite place, Measurement measured, int? position = null)
    {
        var limit = measured.Censoring == 0 ? 0 : measured.Value;
        var kind = 4 * measured.Censoring + (place.IsPartial ? 2 : 0) + (double.IsNaN(measured.Error) ? 0 : 1);
        var key = PointKeys.Digest([.. place.X, .. place.Labels, kind, limit]);
        if (byKey.TryAdd(key, place))
        {
            sites.Add(place);
        }

        byKey[key].Add(measured, position);
        rowsAt[PointKeys.Digest(place.X)] = RowsAt(place.X) + (place.IsPartial ? 0 : 1);
        OwnRows += place.IsPartial ? 0 : 1;
        Rows++;
        return byKey[key];
    }
}
