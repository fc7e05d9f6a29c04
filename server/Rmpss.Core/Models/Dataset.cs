using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Models;

/// <summary>A table's rows as sites, with the repeats of each point merged. It follows the table as that grows.</summary>
internal sealed class Dataset
{
    /// <summary>Values that are this many times further above the best than all the others are penalties.</summary>
    private const double PenaltyGap = 10;

    /// <summary>With fewer other sites, their range says too little.</summary>
    private const int FewestOthers = 3;

    private readonly Dictionary<UInt128, DesignSite> byPoint = [];
    private readonly List<DesignSite> sites = [];

    private readonly Func<Evaluation, double> objectiveOf;

    public Dataset(EvaluationTable table, Func<Evaluation, double> objectiveOf)
    {
        this.objectiveOf = objectiveOf;
        // Where only the latest sites count, those are then the best.
        foreach (var row in table.Earlier.Reverse())
        {
            Add(row.Exact ?? row.Given.X, objectiveOf(row.Given), row.Feasible);
        }

        foreach (var row in table.Kept)
        {
            Add(row);
        }

        table.Added += Add;
    }

    /// <summary>In the order of their first rows.</summary>
    public IReadOnlyList<DesignSite> Sites => sites;

    public long Rows { get; private set; }

    public DesignSite? At(double[] x) => byPoint.GetValueOrDefault(PointKeys.Digest(x));

    /// <summary>The sites with values to model, and those that failed. A penalty is a failure by another name.</summary>
    public (List<DesignSite> Valued, List<DesignSite> Failed) Split()
    {
        var means = sites.Where(site => site.Count > 0).Select(site => site.Mean).DefaultIfEmpty().ToList();
        var (best, middle) = (means.Min(), means.Min() / 2 + means.Max() / 2);
        var others = means.FindAll(mean => mean < middle);
        var hasPenalties =
            others.Distinct().Count() >= FewestOthers
            && (means.Where(mean => mean >= middle).Min() - best) / PenaltyGap > others.Max() - best;
        var isValued = sites.ToLookup(site => site.Count > 0 && !(hasPenalties && site.Mean >= middle));
        return ([.. isValued[true]], [.. isValued[false]]);
    }

    private void Add(Evaluation row) => Add(row.X, objectiveOf(row), row.X);

    private void Add(double[] x, double objective, double[]? feasible)
    {
        if (At(x) is not { } site)
        {
            sites.Add(byPoint[PointKeys.Digest(x)] = site = new(x, feasible));
        }

        site.Add(objective);
        Rows++;
    }
}
