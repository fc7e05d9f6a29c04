using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Searching;

/// <summary>A function of the vector of outputs as an oracle, so that any search for one number can be used on them.</summary>
internal sealed class ScalarisedOracle(RunContext run, Func<double[], double> scalarise)
    : Oracle(run.Table, () => run.Oracle.Best)
{
    private Trial best = new(run.Domain.Start, double.PositiveInfinity);

    public override Trial Best => best;

    public override Credit As(string strategy) => run.Oracle.As(strategy);

    public override async Routine<double[]> Evaluate(Points points)
    {
        await run.Oracle.Evaluate(points);
        return Vec.Of(points.Count, i => ValueAt(points.Get(i, run.Domain.Region.Size)));
    }

    private double ValueAt(double[] point)
    {
        var value = run.VectorAt(point) is { } outputs ? scalarise(outputs) : double.NaN;
        var trial = new Trial(point, double.IsFinite(value) ? value : double.PositiveInfinity);
        best = best.Or(trial);
        return trial.Value;
    }
}
