using System.Diagnostics;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Discrete;

/// <summary>The whole multiples of a step; every number if the step is 0.</summary>
internal readonly struct Grid(double step)
{
    /// <summary>A number this close to a multiple of the step, in steps, is one.</summary>
    private const double OnGrid = 1e-10;

    /// <summary>A step within a few last digits of one over a whole number is meant to be that.</summary>
    private const double Reciprocal = 1e-15;

    private readonly double lotsPerUnit =
        step is > 0 and < 1 && Math.Abs(Math.Round(1 / step) * step - 1) < Reciprocal ? Math.Round(1 / step) : 0;

    public double Step => step;

    /// <summary>Dividing where possible gives 0.15 for three steps of 0.05, and not 0.15000000000000002.</summary>
    public double Lots(double count) => lotsPerUnit > 0 ? count / lotsPerUnit : count * step;

    public double Up(double number) => step == 0 ? number : Lots(Math.Ceiling(number / step - Slack(number)));

    public double Down(double number) => step == 0 ? number : Lots(Math.Floor(number / step + Slack(number)));

    public double Nearest(double number) => number - Down(number) < step / 2 ? Down(number) : Up(number);

    public bool Has(double number) => Up(number) == Down(number);

    /// <summary>The multiples of a positive step within a range.</summary>
    public IEnumerable<double> Between(double low, double high)
    {
        Debug.Assert(step > 0);
        var (first, last) = (Math.Round(Up(low) / step), Math.Round(Down(high) / step));
        var count = int.CreateSaturating(Math.Max(0, last - first + 1));
        var grid = this;
        return Enumerable.Range(0, count).Select(k => grid.Lots(first + k));
    }

    private double Slack(double number) =>
        double.IsFinite(number) ? OnGrid + 2 * Vec.Epsilon * Math.Abs(number / step) : 0;
}
