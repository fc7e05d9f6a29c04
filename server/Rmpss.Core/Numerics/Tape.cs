namespace Rmpss.Numerics;

/// <summary>What one step of a <see cref="Tape"/> does.</summary>
internal enum Operation
{
    Constant,
    Input,
    Negate,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Abs,
    Sqrt,
    Exp,
    Log,
    Log10,
    Min,
    Max,
}

/// <summary>An operation on the values of earlier steps. With one operand, both are that one.</summary>
/// <param name="Operation">What it does.</param>
/// <param name="Left">The index of a step, or for <see cref="Operation.Input"/> that of an input.</param>
/// <param name="Right">The other.</param>
/// <param name="Constant">The value of an <see cref="Operation.Constant"/>.</param>
internal readonly record struct Instruction(Operation Operation, int Left = 0, int Right = 0, double Constant = 0)
{
    public bool HasOperands => Operation is not (Operation.Constant or Operation.Input);
}

/// <summary>
/// Arithmetic as a Wengert list, with its derivatives by reverse-mode automatic differentiation. A step whose value is not
/// finite gives NaN, and so does every step that uses it.
/// </summary>
internal sealed class Tape(Instruction[] steps)
{
    /// <summary>Stands in for an infinite slope, as of a root at zero.</summary>
    private const double Steep = 1e4;

    public IReadOnlyList<Instruction> Steps => steps;

    /// <summary>The value of every step.</summary>
    public double[] Evaluate(ReadOnlySpan<double> inputs)
    {
        var values = new double[steps.Length];
        for (var i = 0; i < steps.Length; i++)
        {
            var (operation, left, right, constant) = steps[i];
            var value =
                operation == Operation.Constant ? constant
                : operation == Operation.Input ? inputs[left]
                : Apply(operation, values[left], values[right]);
            values[i] = double.IsFinite(value) ? value : double.NaN;
        }

        return values;
    }

    /// <summary>The derivatives of one step by so many inputs.</summary>
    public double[] Gradient(double[] values, int step, int inputs)
    {
        var adjoints = Vec.Unit(step + 1, step);
        var gradient = new double[inputs];
        for (var i = step; i >= 0; i--)
        {
            var (operation, left, right, _) = steps[i];
            if (operation == Operation.Input)
            {
                gradient[left] += adjoints[i];
            }
            else if (adjoints[i] != 0 && steps[i].HasOperands)
            {
                var (byLeft, byRight) = Slopes(operation, values[left], values[right], values[i]);
                adjoints[left] += adjoints[i] * Tamed(byLeft);
                adjoints[right] += adjoints[i] * Tamed(byRight);
            }
        }

        return gradient;
    }

    private static double Tamed(double slope) =>
        double.IsNaN(slope) ? 0
        : double.IsInfinity(slope) ? Math.CopySign(Steep, slope)
        : slope;

    private static double Apply(Operation operation, double a, double b) =>
        operation switch
        {
            _ when double.IsNaN(a) || double.IsNaN(b) => double.NaN,
            Operation.Negate => -a,
            Operation.Add => a + b,
            Operation.Subtract => a - b,
            Operation.Multiply => a * b,
            Operation.Divide => a / b,
            Operation.Power => Math.Pow(a, b),
            Operation.Abs => Math.Abs(a),
            Operation.Sqrt => Math.Sqrt(a),
            Operation.Exp => Math.Exp(a),
            Operation.Log => Math.Log(a),
            Operation.Log10 => Math.Log10(a),
            Operation.Min => Math.Min(a, b),
            _ => Math.Max(a, b),
        };

    private static (double, double) Slopes(Operation operation, double a, double b, double value) =>
        operation switch
        {
            Operation.Negate => (-1, 0),
            Operation.Add => (1, 1),
            Operation.Subtract => (1, -1),
            Operation.Multiply => (b, a),
            Operation.Divide => (1 / b, -value / b),
            Operation.Power => (b * Math.Pow(a, b - 1), value * Math.Log(a)),
            Operation.Abs => (a < 0 ? -1 : 1, 0),
            Operation.Sqrt => (0.5 / value, 0),
            Operation.Exp => (value, 0),
            Operation.Log => (1 / a, 0),
            Operation.Log10 => (1 / (a * Math.Log(10)), 0),
            _ => value == a ? (1, 0) : (0, 1),
        };
}
