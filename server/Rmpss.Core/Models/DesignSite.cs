using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Models;

/// <summary>One row's signed value of one output.</summary>
/// <param name="measured">As the row has it.</param>
/// <param name="position">Its place in the user's table, unless it is a run's own.</param>
internal sealed class Observation(Measurement measured, int? position)
{
    private Moments moments = new(1, measured.Value, 0);

    public int? Position => position;

    public double Value => moments.Mean;

    /// <summary>The stated standard error of one value; NaN if there is none.</summary>
    public double Error => measured.Error;

    /// <summary>How many values it is the mean of: 1, but at a point that a long run has repeated very often.</summary>
    public double Count => moments.Weight;

    public void Absorb(double value) => moments = moments.With(value);
}

/// <summary>A point in the user's units, and the rows there that have the same labels and the same kind of result.</summary>
internal sealed class DesignSite(double[] x, double[]? feasible, int[] labels, int censoring = 0)
{
    /// <summary>A run's later repeats are averaged into this many rows, which bounds its memory.</summary>
    private const int MostRows = 64;

    private readonly List<Observation> rows = [];
    private Moments moments;

    public double[] X => x;

    /// <summary>The point of the space that it stands for, unless it lies outside.</summary>
    public double[]? Feasible => feasible;

    /// <summary>One for each <see cref="Factor"/>.</summary>
    public int[] Labels => labels;

    /// <inheritdoc cref="Measurement.Censoring"/>
    public int Censoring => censoring;

    /// <inheritdoc cref="TableRow.IsPartial"/>
    public bool IsPartial { get; init; }

    /// <summary>Those that did not fail.</summary>
    public IReadOnlyList<Observation> Rows => rows;

    /// <summary>How many values did not fail.</summary>
    public int Count => (int)moments.Weight;

    public double Mean => moments.Mean;

    /// <summary>The true objective by this site's values alone.</summary>
    public Estimate Estimate(Noise? noise)
    {
        var stated = double.IsNaN(rows[0].Error) ? noise?.Deviation : rows.Max(row => row.Error);
        return new(feasible ?? x, Mean, (stated ?? moments.Scatter / Math.Sqrt(Count - 1)) / Math.Sqrt(Count));
    }

    public void Add(Measurement measured, int? position = null)
    {
        if (!double.IsFinite(measured.Value))
        {
            return;
        }

        moments = moments.With(measured.Value);
        if (position is null && rows.Count >= MostRows)
        {
            rows[^(1 + Count % MostRows)].Absorb(measured.Value);
        }
        else
        {
            rows.Add(new(measured, position));
        }
    }
}
