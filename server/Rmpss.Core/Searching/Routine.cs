using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace Rmpss.Searching;

/// <summary>
/// A coroutine, so that a search can say <c>values = await oracle.Evaluate(points)</c> and call other
/// searches that return results. Unlike a Task it always resumes on the caller's stack: no thread, no
/// scheduler, and so no timing, can touch a search.
/// </summary>
[AsyncMethodBuilder(typeof(RoutineBuilder<>))]
internal sealed class Routine<T> : INotifyCompletion
{
    private Action? continuation;
    private ExceptionDispatchInfo? failure;
    private T? result;

    public bool IsCompleted { get; private set; }

    public static Routine<T> Done(T value) => new() { result = value, IsCompleted = true };

    public Routine<T> GetAwaiter() => this;

    public void OnCompleted(Action continuation) => this.continuation = continuation;

    public T GetResult()
    {
        failure?.Throw();
        return result!;
    }

    public void Complete(T? value, Exception? error = null)
    {
        result = value;
        failure = error is null ? null : ExceptionDispatchInfo.Capture(error);
        IsCompleted = true;
        continuation?.Invoke();
    }
}

#pragma warning disable CA1822, IDE0060 // The compiler dictates these signatures.

/// <summary>What the compiler calls to run an async method that returns a <see cref="Routine{T}"/>.</summary>
internal sealed class RoutineBuilder<T>
{
    private Action? resume;

    public Routine<T> Task { get; } = new();

    public static RoutineBuilder<T> Create() => new();

    public void Start<TMachine>(ref TMachine machine)
        where TMachine : IAsyncStateMachine
    {
        resume = ((IAsyncStateMachine)machine).MoveNext;
        resume();
    }

    public void AwaitOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : INotifyCompletion => awaiter.OnCompleted(resume!);

    public void AwaitUnsafeOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : ICriticalNotifyCompletion =>
        throw new NotSupportedException("A routine awaits only routines.");

    public void SetResult(T result) => Task.Complete(result);

    public void SetException(Exception error) => Task.Complete(default, error);

    public void SetStateMachine(IAsyncStateMachine machine) { }
}

#pragma warning restore CA1822, IDE0060
